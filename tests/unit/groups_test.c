#include "common/rank/groups.h"

#include "common/rank/aggregate.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

static void random_web(struct fixture *fixture, struct random *random, uint32_t trial)
{
    struct error error;
    uint32_t pages = 1 + random_below(random, 60);
    char *list = fixture_random_list(random, pages, 1 + random_below(random, 5), 0.15);
    *fixture = (struct fixture){.web.weighted = trial & 1};
    CU_ASSERT(fixture_read(&fixture->web, list, &error));
    for (size_t i = 0; fixture->web.weighted && i < fixture->web.link_count; i++)
        fixture->web.weights[i] = 1 + random_below(random, 4);
    central_shard(&fixture->shard, &fixture->web, trial & 2 ? DANGLING_UNIFORM : DANGLING_BACKLINK,
                  NULL);
    free(list);
}

/* Remark 1 to the letter: looks at every page again until none leaves. Returns how often it did. */
static uint32_t split_naively(const struct shard *shard, double delta, bool *single)
{
    uint32_t passes = 0;
    for (bool changed = true; changed; passes++) {
        changed = false;
        for (uint32_t j = 0; j < shard->pages; j++) {
            double staying = 0;
            for (uint32_t i = 0; i < shard->pages; i++)
                if (!single[i] && shard->site[i] == shard->site[j])
                    staying += fixture_entry(&shard->links, i, j);
            if (!single[j] && 1 - staying > delta + 1e-9)
                changed = single[j] = true;
        }
    }
    return passes;
}

TEST(the_split_matches_a_naive_one)
{
    /* Many pages stand exactly at one of these. */
    static const double deltas[] = {0, 0.1, 0.2, 0.25, 1.0 / 3, 0.5, 1};
    struct random random = {1};
    uint32_t cascades = 0;
    for (uint32_t trial = 0; trial < 560; trial++) {
        struct fixture fixture;
        struct groups groups;
        random_web(&fixture, &random, trial);
        const struct shard *shard = &fixture.shard;
        bool *single = NEW(bool, shard->pages);
        uint32_t wrong = 0, passes = split_naively(shard, deltas[trial % 7], single);
        groups_split(&groups, shard, deltas[trial % 7]);
        for (uint32_t j = 0; j < shard->pages; j++) {
            uint32_t size = 0;
            for (uint32_t i = shard->pages; i-- > 0;) {
                bool together =
                    i == j || (!single[i] && !single[j] && shard->site[i] == shard->site[j]);
                wrong += together != (groups.of[i] == groups.of[j]);
                wrong += together && i < groups.first[groups.of[j]];
                size += together;
            }
            wrong += size != groups.size[groups.of[j]] || size != groups.teleport[groups.of[j]];
        }
        CU_ASSERT_EQUAL(wrong, 0);
        cascades += passes > 2 && groups.count < shard->pages;
        free(single);
        groups_free(&groups);
        fixture_free(&fixture);
    }
    CU_ASSERT(cascades > 30);
}

TEST(phi_matches_the_dense_product)
{
    struct random random = {2};
    for (uint32_t trial = 0; trial < 100; trial++) {
        struct fixture fixture;
        struct groups groups;
        random_web(&fixture, &random, trial);
        const struct shard *shard = &fixture.shard;
        groups_split(&groups, shard, 0.45);
        struct matrix phi = aggregate_matrix(shard, &groups, NULL, 0);
        size_t count = groups.count;
        double *expected = memory_zeroed(count * count, sizeof *expected);
        double *actual = memory_zeroed(count * count, sizeof *actual);
        for (uint32_t j = 0; j < shard->pages; j++) {
            for (uint32_t i = 0; i < shard->pages; i++) {
                uint32_t row = groups.of[i], column = groups.of[j];
                expected[row * count + column] +=
                    fixture_entry(&shard->links, i, j) / groups.size[column];
                actual[row * count + column] = fixture_entry(&phi, row, column);
            }
        }
        CHECK_NEAR(fixture_distance(actual, expected, groups.count * groups.count), 0, 1e-13);
        free(actual);
        free(expected);
        matrix_free(&phi);
        groups_free(&groups);
        fixture_free(&fixture);
    }
}

/* The last page leaves, then the one before it, and so on: the naive split would be quadratic. */
TEST(a_long_cascade_splits_every_page)
{
    const uint32_t pages = 200000;
    struct buffer list = {0};
    for (uint32_t page = 1; page < pages; page++)
        buffer_format(&list, "%u\t%u\n", page, page + 1);
    struct fixture fixture;
    struct groups groups;
    fixture_of_list(&fixture, list.data, DANGLING_UNIFORM);
    groups_split(&groups, &fixture.shard, 0.5);
    CU_ASSERT_EQUAL(groups.count, pages);
    groups_free(&groups);
    fixture_free(&fixture);
    buffer_free(&list);
}
