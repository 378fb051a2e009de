#include "common/result/standing.h"

#include <math.h>
#include <string.h>

#include "common/base/date.h"
#include "common/base/text.h"
#include "common/result/describe.h"

void standing_add_absent(struct standing *standing, const char *name)
{
    standing->partial = true;
    names_add_text(&standing->absent, name);
}

/* Visits the halves of each word in a header's list: NAME@TIME in `away`, or FROM>TO in
 * `undelivered`. */
static void for_each_pair(const char *list, char separator,
                          void (*visit)(void *context, const char *left, const char *right),
                          void *context)
{
    struct names words = {0};
    name_list_split(&words, list);
    for (uint32_t i = 0; i < words.count; i++) {
        char *left = text_copy(names_text(&words, i)), *middle = strchr(left, separator);
        if (middle) {
            *middle = '\0';
            visit(context, left, middle + 1);
        }
        free(left);
    }
    names_free(&words);
}

/* Its pages still count, so the result is not partial. */
static void add_stand_in(void *standing, const char *name, const char *since)
{
    (void)since;
    names_add_text(&((struct standing *)standing)->absent, name);
}

/* The header names those whom the leader knew to be left out. But a member may have joined since,
 * or while the job began. That makes the result partial, not wrong. */
static void add_those_without_part(struct standing *standing, const struct terms *terms,
                                   const struct roster *roster)
{
    if (terms->roster->digest == roster->digest && !terms->lineup.lists_present &&
        terms->lineup.listed.count == 0)
        return;
    for (uint32_t i = 0; i < roster->count; i++) {
        uint64_t id = roster->members[i].id;
        if (roster_find(terms->roster, id) == NONE || !lineup_has(&terms->lineup, id))
            standing_add_absent(standing, roster->members[i].name);
    }
}

static void describe_unknown_terms(struct buffer *out, const struct result *result,
                                   const struct roster *roster)
{
    if (isnan(result->damping) || result->damping == roster->damping) {
        buffer_add_text(
            out,
            "release 0.1 computed the ranks, for other members or sites than the roster has now");
        return;
    }
    buffer_add_text(out, "damping is ");
    text_add_short_number(out, result->damping);
    buffer_add_text(out, " in these ranks, and ");
    text_add_short_number(out, roster->damping);
    buffer_add_text(out, " in the roster now");
}

struct standing standing_of_result(struct result *result, const struct roster *roster)
{
    const struct result_header *header = &result->header;
    const struct terms *terms = &result->terms;
    struct standing standing = {result_hold(result), header->summary, header->summary.bound,
                                header->members, .partial = header->absent_count > 0};
    name_list_split(&standing.absent, header->absent);
    for_each_pair(header->away, '@', add_stand_in, &standing);
    buffer_add_text(&standing.undelivered, header->undelivered);
    if (!terms->roster) {
        describe_unknown_terms(&standing.outdated, result, roster);
    } else {
        if (terms_compare((struct terms_side){terms->roster, "in these ranks"}, &terms->lineup,
                          (struct terms_side){roster, "in the roster now"},
                          &standing.outdated) <= TERMS_MORE_MEMBERS)
            buffer_free(&standing.outdated);
        add_those_without_part(&standing, terms, roster);
    }
    if (standing.outdated.size)
        standing.summary.bound = INFINITY;
    return standing;
}

void standing_add_removed(struct standing *standing, const struct roster *roster)
{
    const struct terms *terms = &standing->result->terms;
    for (uint32_t i = 0; terms->roster && i < terms->roster->count; i++) {
        const struct member *member = &terms->roster->members[i];
        if (lineup_has(&terms->lineup, member->id) && roster_find(roster, member->id) == NONE)
            standing_add_absent(standing, member->name);
    }
}

void standing_free(struct standing *standing)
{
    result_release(standing->result);
    names_free(&standing->absent);
    buffer_free(&standing->outdated);
    buffer_free(&standing->undelivered);
    *standing = (struct standing){0};
}

static void put_route(void *json, const char *from, const char *to)
{
    json_open_object(json, NULL);
    json_put_text(json, "from", from);
    json_put_text(json, "to", to);
    json_close(json);
}

void undelivered_put(struct json_writer *json, const char *words)
{
    json_open_array(json, "undelivered");
    for_each_pair(words, '>', put_route, json);
    json_close(json);
}

static void put_entries(struct json_writer *json, const struct terms *terms)
{
    json_open_array(json, "members");
    for (uint32_t i = 0; i < terms->roster->count; i++) {
        json_open_object(json, NULL);
        json_put_text(json, "name", terms->roster->members[i].name);
        json_put_bool(json, "took_part", lineup_has(&terms->lineup, terms->roster->members[i].id));
        roster_put_entry_terms(json, terms->roster, i);
        json_close(json);
    }
    json_close(json);
}

static void put_terms(struct json_writer *json, const struct standing *standing, bool with_entries)
{
    const struct result *result = standing->result;
    bool recorded = result_has_terms(result);
    json_open_object(json, "terms");
    json_put_short_number(json, "damping", result->damping);
    json_put_text(json, "dangling",
                  recorded ? dangling_names[result->terms.roster->dangling] : NULL);
    json_put_number(json, "error_bound", standing->own_bound);
    json_put_words(json, "unchecked", result->header.unchecked);
    if (with_entries && recorded)
        put_entries(json, &result->terms);
    json_close(json);
}

static void put_stand_in(void *json, const char *name, const char *since)
{
    struct buffer time = {0};
    date_add(&time, strtoll(since, NULL, 10));
    json_open_object(json, NULL);
    json_put_text(json, "name", name);
    json_put_text(json, "since", time.data);
    json_close(json);
    buffer_free(&time);
}

static void put_live(struct json_writer *json, const struct result_header *header)
{
    json_put_bool(json, "live", header->live);
    if (!header->live)
        return;
    json_open_array(json, "away");
    for_each_pair(header->away, '@', put_stand_in, json);
    json_close(json);
    json_put_count(json, "away_count", header->away_count);
    json_put_words(json, "set_aside", header->set_aside);
    json_put_text(json, "unproven", *header->unproven ? header->unproven : NULL);
    json_put_text(json, "unaudited", *header->unaudited ? header->unaudited : NULL);
}

void standing_put(struct json_writer *json, const struct standing *standing, bool with_entries)
{
    summary_put(json, &standing->summary);
    json_put_count(json, "members", standing->members);
    json_put_bool(json, "partial", standing->partial);
    json_open_array(json, "absent");
    for (uint32_t i = 0; i < standing->absent.count; i++)
        json_put_text(json, NULL, names_text(&standing->absent, i));
    json_close(json);
    json_put_text(json, "outdated", standing->outdated.size ? standing->outdated.data : NULL);
    undelivered_put(json, buffer_text(&standing->undelivered));
    if (standing->result) {
        put_live(json, &standing->result->header);
        put_terms(json, standing, with_entries);
    }
}
