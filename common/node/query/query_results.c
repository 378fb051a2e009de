#include "common/node/query/query_results.h"

#include <math.h>

#include "common/base/text.h"
#include "common/wire/terms.h"

static const struct member *member_of(const struct query_results *results,
                                      const struct member_reply *entry)
{
    return &results->roster->members[entry->member];
}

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
                                         : "has no ranks yet; run `aggprctl refine`, or `aggprctl "
                                           "wait --settled` if it has live ranks");
    else if (entry->reply.state == REPLY_TOO_LARGE)
        silence(entry, "has more rows than one message holds; use --top or --prefix");
    else if (entry->rows.bad || entry->reply.state != REPLY_GIVEN ||
             (kind == QUERY_RANKS && !(entry->reply.header.total > 0)))
        silence(entry, "sent a malformed reply");
}

/* Whether the member says that it computed its values by another entry, or other settings, than the
 * asker's roster has for it. */
static bool has_other_terms(const struct query_results *results, const struct member_reply *entry)
{
    return entry->reply.own_terms &&
           entry->reply.own_terms != terms_digest_of_member(results->roster, entry->member);
}

/* For ψ each member reports only its own counts and total, so the standing has their sum. */
static void add_up_psi(struct query_results *results)
{
    struct standing *whole = &results->standing;
    whole->summary.bound = INFINITY;
    for (uint32_t i = 0; i < results->count; i++) {
        const struct member_reply *entry = &results->entries[i];
        const struct result_header *part = &entry->reply.header;
        if (entry->silence)
            continue;
        if (whole->members++ == 0)
            whole->summary.time = part->summary.time;
        whole->summary.pages += part->summary.pages;
        whole->summary.links += part->summary.links;
        whole->summary.groups += part->summary.groups;
        whole->summary.bytes += part->summary.bytes;
        results->total += part->total;
        name_list_add(&whole->undelivered, part->undelivered);
        if (has_other_terms(results, entry) && !whole->outdated.size)
            buffer_format(
                &whole->outdated,
                "member \"%s\" gossips by other sites or settings than the roster here has",
                member_of(results, entry)->name);
    }
}

static bool is_of_own_job(const struct query_results *results, const struct member_reply *entry)
{
    return results->kind == QUERY_RANKS && results->own &&
           results->own->header.job == entry->reply.header.job;
}

/* The result that an entry's rows are from, as far as it is known here. The caller releases it. */
static struct result *result_of(const struct query_results *results,
                                const struct member_reply *entry)
{
    if (is_of_own_job(results, entry))
        return result_hold(results->own);
    struct result *result = result_new_empty(&entry->reply.header);
    struct codec codec = entry->reply.terms;
    struct terms terms = {0};
    code_terms(&codec, &terms);
    if (codec.bad)
        result_assume_terms(result, results->roster, NONE);
    else
        result_set_terms(result, &terms);
    terms_free(&terms);
    return result;
}

/* Takes the standing from the first member that has ranks. Returns whether all who took part in
 * that job have replied with its ranks. If so, any other member had no part in it, and is left out.
 */
static bool choose_result(struct query_results *results)
{
    struct standing *standing = &results->standing;
    uint32_t sharing = 0, others = 0;
    for (uint32_t i = 0; i < results->count; i++) {
        const struct member_reply *entry = &results->entries[i];
        if (entry->silence)
            continue;
        if (!standing->result) {
            struct result *result = result_of(results, entry);
            *standing = standing_of_result(result, results->roster);
            result_release(result);
        }
        if (entry->reply.header.job == standing->result->header.job)
            sharing++;
        else
            others++;
    }
    if (!standing->result)
        return false;
    /* Those whom live ranks stand in for have no rows to give. */
    bool whole = sharing + (results->everyone ? standing->result->header.away_count : 0) >=
                 standing->members;
    for (uint32_t i = 0; whole && i < results->count; i++)
        if (results->entries[i].reply.header.job != standing->result->header.job)
            silence(&results->entries[i], "had no part in the result");
    results->mixed = !whole && others > 0;
    if (results->mixed)
        standing->summary.bound = standing->own_bound = INFINITY;
    if (results->everyone && sharing < standing->members) {
        standing->partial |= !results->mixed; /* even if who is lacking is not on record */
        standing_add_removed(standing, results->roster);
    }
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
    struct buffer names = {0};
    uint32_t silent = 0;
    for (uint32_t i = 0; i < results->count; i++) {
        const struct member_reply *entry = &results->entries[i];
        if (!entry->silence)
            continue;
        first = first ? first : entry;
        silent++;
        name_list_add(&names, member_of(results, entry)->name);
        standing_add_absent(&results->standing, member_of(results, entry)->name);
    }
    bool ok = !first || (tolerated && silent < results->count);
    if (!ok)
        error_format(error, "member \"%s\" %s", member_of(results, first)->name, first->silence);
    if (!ok && silent < results->count)
        error_format(error, "%s; --partial shows the others' values, without %s", error->text,
                     names.data);
    buffer_free(&names);
    return ok;
}

enum row_verdict {
    ROW_SHOWN,
    ROW_SKIPPED,
    ROW_FALSE,
};

/* No member may speak for another's pages. But a site may have changed hands, so a row is judged by
 * the terms that it was computed for, where the asker has its own copy of those. */
static enum row_verdict judge_row(const struct query_results *results,
                                  const struct member_reply *entry, const char *name)
{
    uint64_t id = member_of(results, entry)->id;
    if (entry == results->entries)
        return ROW_SHOWN;
    /* Live ranks are published also while rosters differ, and then say that they are unproven. */
    bool unproven = results->standing.result && *results->standing.result->header.unproven;
    if (is_of_own_job(results, entry) && result_has_terms(results->own))
        return !roster_gives_to_another(results->own->terms.roster, id, name) ? ROW_SHOWN
               : unproven                                                     ? ROW_SKIPPED
                                                                              : ROW_FALSE;
    if (!roster_gives_to_another(results->roster, id, name))
        return ROW_SHOWN;
    /* We have only its word that the page was its own, which is too little to show the row. */
    bool admitted = unproven || results->mixed || results->standing.outdated.size;
    return admitted && (has_other_terms(results, entry) || !entry->reply.own_terms) ? ROW_SKIPPED
                                                                                    : ROW_FALSE;
}

bool query_results_next(struct query_results *results, struct reply_row *row, uint32_t *member,
                        struct error *error)
{
    while (results->reading < results->count) {
        struct member_reply *entry = &results->entries[results->reading];
        if (entry->reply.rows == 0) {
            results->reading++;
            continue;
        }
        const char *name = member_of(results, entry)->name;
        double total = results->kind == QUERY_PSI ? results->total : entry->reply.header.total;
        *member = entry->member;
        entry->reply.rows--;
        code_reply_row(&entry->rows, row);
        row->value = total > 0 ? row->value / total : 0;
        if (entry->rows.bad || !isfinite(row->value))
            return FAIL(error, "member \"%s\" sent a malformed reply", name);
        enum row_verdict verdict = judge_row(results, entry, row->name);
        if (verdict == ROW_SHOWN)
            return true;
        if (verdict == ROW_FALSE)
            return FAIL(error, "member \"%s\" gave a value for \"%.200s\", which is not its page%s",
                        name, row->name,
                        entry->reply.own_terms ? ""
                                               : " by the roster here; if its site has moved, "
                                                 "reload every member and run `aggprctl refine`");
        standing_add_absent(&results->standing, name);
    }
    row->name = NULL;
    return true;
}

void query_results_reopen(struct query_results *results)
{
    for (uint32_t i = 0; i < results->count; i++) {
        struct member_reply *entry = &results->entries[i];
        blob_release(entry->message);
        free((void *)entry->silence);
        *entry = (struct member_reply){.member = entry->member};
    }
    standing_free(&results->standing);
    results->total = 0;
    results->mixed = false;
}

void query_results_free(struct query_results *results)
{
    if (!results)
        return;
    query_results_reopen(results);
    roster_release(results->roster);
    result_release(results->own);
    free(results->entries);
    free(results);
}
