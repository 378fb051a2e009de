#include "ctl/lab/sweep/sweep.h"

#include <math.h>

#include "ctl/lab/sweep/theory.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

TEST(the_first_bound_inverts_the_papers_condition_on_delta)
{
    static const double wanted[] = {0, 0.001, 0.1, 0.99};
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        CHECK_NEAR(theory_oneshot_bound(0.15 * wanted[i] / (4 * 0.85 * (1 + wanted[i])), 0.85),
                   wanted[i], 1e-12);
    CU_ASSERT(isnan(theory_oneshot_bound(0.023, 0.85))); /* ε > 1 */
    CU_ASSERT(isnan(theory_oneshot_bound(0.2, 0.85)));   /* ε < 0 */
}

TEST(both_bounds_hold_wherever_they_are_given)
{
    static const double deltas[] = {0, 0.1, 0.2, 0.3, 0.5, 1};
    unsigned first = 0, second = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct random random = {seed};
        struct fixture web;
        struct sweep sweep;
        char *list = fixture_random_list(&random, 50, 3, 0.05);
        fixture_of_list(&web, list, seed % 2 ? DANGLING_UNIFORM : DANGLING_BACKLINK);
        /* A low damping lets the first theorem reach groups that links do leave. */
        sweep_start(&sweep, &web.shard, seed % 4 < 2 ? 0.2 : 0.85, false);
        for (size_t i = 0; i < 2 * COUNT_OF(deltas); i++)
            sweep_add(&sweep, deltas[i / 2], i % 2 ? 0.1 : 0);
        for (const struct sweep_row *row = sweep.rows; row < sweep.rows + sweep.count; row++) {
            CU_ASSERT_FALSE(row->error > row->bound + 1e-12);
            CU_ASSERT_FALSE(row->means_error > row->means_bound + 1e-12);
            first += isfinite(row->bound) && row->error > 1e-6;
            second += isfinite(row->means_bound) && row->means_error > 1e-6;
        }
        sweep_free(&sweep);
        fixture_free(&web);
        free(list);
    }
    CU_ASSERT(first > 5 && second > 100);
}

TEST(the_advice_is_the_fewest_groups_even_past_a_worse_delta)
{
    struct sweep_row rows[] = {{.groups = 9, .error = 0.001},
                               {.groups = 7, .error = 0.3},
                               {.groups = 5, .error = 0.1},
                               {.groups = 5, .error = 0.1},
                               {.groups = 1, .error = 0.5}};
    struct sweep sweep = {.rows = rows, .count = COUNT_OF(rows)};
    CU_ASSERT_PTR_EQUAL(sweep_recommend(&sweep, 0.1), &rows[2]);
    CU_ASSERT_PTR_EQUAL(sweep_recommend(&sweep, 0.09), &rows[0]);
    CU_ASSERT_PTR_NULL(sweep_recommend(&sweep, 0.0001));
}
