#include "tests/sim/tallies.h"

#include "common/base/digest.h"

static void keep(struct tallies *tallies, const struct solution *solution, uint64_t digest)
{
    uint32_t known = tallies->digests.count;
    uint32_t number = names_add(&tallies->digests, (const char *)&digest, sizeof digest);
    GROW(tallies->solutions, tallies->capacity, tallies->digests.count);
    /* An edition may differ from the last in its marker's name alone, and give the same summary. */
    if (number < known)
        result_release(tallies->solutions[number]);
    tallies->solutions[number] =
        result_new(&(struct result_header){0}, 0, &solution->view->shard, solution->values);
}

void tallies_note_summary(struct tallies *tallies, const struct host *host,
                          const struct blob *summary)
{
    keep(tallies, host->node->live.solving.solutions[0],
         short_digest(summary->data, summary->size));
}

uint64_t tallies_last(const struct host *tallier)
{
    const struct count *count = tallier->node ? tallier->node->live.tallying.last : NULL;
    return count ? count->tally.header.job : 0;
}

static bool is_left_out(const struct tally *tally, uint64_t id)
{
    for (uint32_t i = 0; i < tally->left_out_count; i++)
        if (tally->left_out[i] == id)
            return true;
    return false;
}

void tallies_describe(struct tallies *tallies, const struct oracle *oracle,
                      const struct host *tallier, struct job_record *record)
{
    const struct live *live = &tallier->node->live;
    const struct count *count = live->tallying.last;
    const struct roster *roster = member_data_roster(count->data);
    /* A tallier's own summaries need not cross the network. */
    for (size_t i = 0; i < SOLUTION_LIMIT && live->solving.solutions[i]; i++)
        keep(tallies, live->solving.solutions[i], live->solving.solutions[i]->digest);
    for (uint32_t position = 0; position < roster->count; position++) {
        uint32_t k = member_number(roster->members[position].name);
        uint32_t found = names_find(
            &tallies->digests, (const char *)&count->members[position].digest, sizeof(uint64_t));
        if (is_left_out(&count->tally, roster->members[position].id))
            continue;
        record->stored |= 1u << k;
        record->spoilt |= found == NONE;
        if (found != NONE) {
            record->results[k] = result_hold(tallies->solutions[found]);
            record->editions[k] = oracle_edition_of(oracle, k, record->results[k]);
        }
    }
    /* Whether the others have heard the redirects of a member that is set aside can't be told. */
    record->spoilt |= oracle->redirects && *count->tally.header.set_aside;
}

void tallies_free(struct tallies *tallies)
{
    for (uint32_t i = 0; i < tallies->digests.count; i++)
        result_release(tallies->solutions[i]);
    names_free(&tallies->digests);
    free((void *)tallies->solutions);
}
