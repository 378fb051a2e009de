#include "common/node/query/query_results.h"

#include <math.h>
#include <string.h>

#include "common/base/text.h"

void census_list_absent(struct buffer *list, const char *name)
{
    if (list->size + strlen(name) < ABSENT_TEXT_LIMIT)
        buffer_format(list, "%s%s", list->size ? " " : "", name);
}

static void silence(struct census_entry *entry, const char *why)
{
    entry->reply.rows = 0;
    if (!entry->silence)
        entry->silence = text_copy(why);
}

static void open_entry(struct census_entry *entry, enum query_kind kind)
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
             (kind == QUERY_RANKS && !(entry->reply.heading.total > 0)))
        silence(entry, "sent a malformed reply");
}

static void add_up_psi(struct census *census)
{
    struct heading *whole = &census->heading;
    whole->summary.bound = INFINITY;
    for (uint32_t i = 0; i < census->count; i++) {
        const struct heading *part = &census->entries[i].reply.heading;
        if (census->entries[i].silence)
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

/* Takes the first result as the one to show. Returns whether all of its members have replied: then
 * the others had no part in it, and are left out. */
static bool choose_result(struct census *census)
{
    uint32_t sharing = 0, others = 0;
    for (uint32_t i = 0; i < census->count; i++) {
        const struct census_entry *entry = &census->entries[i];
        if (entry->silence)
            continue;
        if (sharing == 0)
            census->heading = entry->reply.heading;
        *(entry->reply.heading.job == census->heading.job ? &sharing : &others) += 1;
    }
    bool whole = sharing > 0 && sharing >= census->heading.members;
    for (uint32_t i = 0; whole && i < census->count; i++)
        if (census->entries[i].reply.heading.job != census->heading.job)
            silence(&census->entries[i], "had no part in the result");
    census->mixed = !whole && others > 0;
    if (census->mixed)
        census->heading.summary.bound = INFINITY;
    return whole;
}

bool census_close(struct census *census, bool tolerated, struct error *error)
{
    for (uint32_t i = 0; i < census->count; i++)
        open_entry(&census->entries[i], census->kind);
    if (census->kind == QUERY_PSI)
        add_up_psi(census);
    else
        tolerated |= choose_result(census);

    const struct census_entry *first = NULL;
    uint32_t silent = 0;
    for (uint32_t i = 0; i < census->count; i++) {
        if (!census->entries[i].silence)
            continue;
        first = first ? first : &census->entries[i];
        silent++;
        census_list_absent(&census->absent,
                           census->roster->members[census->entries[i].member].name);
    }
    if (!first)
        return true;
    census->heading.absent = census->absent.data;
    census->heading.absent_count = silent;
    if (tolerated && silent < census->count)
        return true;
    error_format(error, "member \"%s\" %s", census->roster->members[first->member].name,
                 first->silence);
    if (silent < census->count)
        error_format(error, "%s; --partial shows the others' values, without %s", error->text,
                     census->absent.data);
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

bool census_next(struct census *census, struct reply_row *row, uint32_t *member,
                 struct error *error)
{
    while (census->reading < census->count && census->entries[census->reading].reply.rows == 0)
        census->reading++;
    row->name = NULL;
    if (census->reading == census->count)
        return true;
    struct census_entry *entry = &census->entries[census->reading];
    const char *name = census->roster->members[entry->member].name;
    double total = census->kind == QUERY_PSI ? census->heading.total : entry->reply.heading.total;
    *member = entry->member;
    entry->reply.rows--;
    code_reply_row(&entry->rows, row);
    row->value = total > 0 ? row->value / total : 0;
    if (entry->rows.bad || !isfinite(row->value))
        return FAIL(error, "member \"%s\" sent a malformed reply", name);
    if (census->reading > 0 && is_foreign(census->roster, entry->member, row->name))
        return FAIL(error, "member \"%s\" gave a value for \"%.200s\", which is not its page", name,
                    row->name);
    return true;
}

void census_free(struct census *census)
{
    if (!census)
        return;
    for (uint32_t i = 0; i < census->count; i++) {
        blob_release(census->entries[i].message);
        free((void *)census->entries[i].silence);
    }
    roster_release(census->roster);
    buffer_free(&census->absent);
    free(census->entries);
    free(census);
}
