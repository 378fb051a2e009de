#include "common/node/query/query_results.h"

#include <math.h>
#include <string.h>

#include "common/base/text.h"

/* Leaves out the member's rows. The first reason that is given stands. */
static void silence(struct member_reply *entry, const char *why)
{
    entry->reply.rows = 0;
    if (!entry->silence)
        entry->silence = text_copy(why);
}

static void open_entry(struct member_reply *entry, enum query_kind kind)
{
    if (!entry->message) {
        silence(entry, "did not answer in time");
        return;
    }
    entry->rows = codec_reading_blob(entry->message);
    code_reply(&entry->rows, &entry->reply);
    if (entry->reply.state == REPLY_NOTHING_YET)
        silence(entry, kind == QUERY_PSI ? "has not linked yet; try `aggprctl wait`"
                                         : "has no ranks yet; run `aggprctl refine`");
    else if (entry->reply.state == REPLY_TOO_LARGE)
        silence(entry, "has more rows than one message holds; use --top or --prefix");
    else if (entry->rows.bad || entry->reply.state != REPLY_GIVEN ||
             (kind == QUERY_RANKS && !(entry->reply.header.total > 0)))
        silence(entry, "sent a malformed reply");
}

/* For ψ each member reports only its own counts and total, so the header is their sum. */
static void add_up_psi(struct query_results *results)
{
    struct result_header *whole = &results->header;
    whole->summary.bound = INFINITY;
    for (uint32_t i = 0; i < results->count; i++) {
        const struct result_header *part = &results->entries[i].reply.header;
        if (results->entries[i].silence)
            continue;
        if (whole->members++ == 0)
            whole->summary.time = part->summary.time;
        whole->summary.pages += part->summary.pages;
        whole->summary.links += part->summary.links;
        whole->summary.groups += part->summary.groups;
        whole->summary.bytes += part->summary.bytes;
        whole->total += part->total;
    }
}

/* Takes the header of the first member that has ranks. Returns whether all who took part in that
 * job have replied with its ranks. If so, any other member had no part in it, and is left out. */
static bool choose_result(struct query_results *results)
{
    uint32_t sharing = 0, others = 0;
    for (uint32_t i = 0; i < results->count; i++) {
        const struct member_reply *entry = &results->entries[i];
        if (entry->silence)
            continue;
        if (sharing == 0)
            results->header = entry->reply.header;
        if (entry->reply.header.job == results->header.job)
            sharing++;
        else
            others++;
    }
    bool whole = sharing > 0 && sharing >= results->header.members;
    for (uint32_t i = 0; whole && i < results->count; i++)
        if (results->entries[i].reply.header.job != results->header.job)
            silence(&results->entries[i], "had no part in the result");
    results->mixed = !whole && others > 0;
    if (results->mixed)
        results->header.summary.bound = INFINITY;
    return whole;
}

bool query_results_close(struct query_results *results, bool tolerated, struct error *error)
{
    for (uint32_t i = 0; i < results->count; i++)
        open_entry(&results->entries[i], results->kind);
    if (results->kind == QUERY_PSI)
        add_up_psi(results);
    else
        tolerated |= choose_result(results);

    const struct member_reply *first = NULL;
    uint32_t silent = 0;
    for (uint32_t i = 0; i < results->count; i++) {
        if (!results->entries[i].silence)
            continue;
        first = first ? first : &results->entries[i];
        silent++;
        name_list_add(&results->absent, results->roster->members[results->entries[i].member].name);
    }
    if (!first)
        return true;
    results->header.absent = results->absent.data;
    results->header.absent_count = silent;
    if (tolerated && silent < results->count)
        return true;
    error_format(error, "member \"%s\" %s", results->roster->members[first->member].name,
                 first->silence);
    if (silent < results->count)
        error_format(error, "%s; --partial shows the others' values, without %s", error->text,
                     results->absent.data);
    return false;
}

/* Whether the name is that of another member's page or site. */
static bool is_foreign(const struct roster *roster, uint32_t member, const char *name)
{
    const struct sites *sites = &roster->sites;
    if (!site_path(name)) /* only its owner knows which site such a page is in */
        return false;
    uint32_t owner = roster_owner(roster, sites_match(sites, name));
    return owner != member && owner != NONE;
}

bool query_results_next(struct query_results *results, struct reply_row *row, uint32_t *member,
                        struct error *error)
{
    while (results->reading < results->count && results->entries[results->reading].reply.rows == 0)
        results->reading++;
    row->name = NULL;
    if (results->reading == results->count)
        return true;
    struct member_reply *entry = &results->entries[results->reading];
    const char *name = results->roster->members[entry->member].name;
    double total = results->kind == QUERY_PSI ? results->header.total : entry->reply.header.total;
    *member = entry->member;
    entry->reply.rows--;
    code_reply_row(&entry->rows, row);
    row->value = total > 0 ? row->value / total : 0;
    if (entry->rows.bad || !isfinite(row->value))
        return FAIL(error, "member \"%s\" sent a malformed reply", name);
    if (results->reading > 0 && is_foreign(results->roster, entry->member, row->name))
        return FAIL(error, "member \"%s\" gave a value for \"%.200s\", which is not its page", name,
                    row->name);
    return true;
}

void query_results_free(struct query_results *results)
{
    if (!results)
        return;
    for (uint32_t i = 0; i < results->count; i++) {
        blob_release(results->entries[i].message);
        free((void *)results->entries[i].silence);
    }
    roster_release(results->roster);
    buffer_free(&results->absent);
    free(results->entries);
    free(results);
}
