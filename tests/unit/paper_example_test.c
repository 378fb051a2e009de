/* The numbers printed in section 4.3 of the paper, to the digits that it gives. */
#include "common/rank/aggregate.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

struct example {
    struct fixture fixture;
    struct groups groups;
    double *xi, *approximate, *exact;
};

static void solve_example(struct example *example)
{
    const struct shard *shard = &example->fixture.shard;
    struct central_exact run = {.tolerance = 1e-12, .sweep_limit = 1000};
    example->xi = central_groups(shard, &example->groups, 0.85, NULL);
    example->approximate = central_oneshot(shard, &example->groups, 0.85, example->xi, NULL);
    example->exact = central_exact(shard, 0.85, &run, NULL);
    central_normalise(example->xi, example->groups.count);
    central_normalise(example->approximate, shard->pages);
    central_normalise(example->exact, shard->pages);
}

static void start_example(struct example *example)
{
    fixture_of_list(&example->fixture, fixture_six_pages, DANGLING_BACKLINK);
    groups_split(&example->groups, &example->fixture.shard, 0.5);
    solve_example(example);
}

static void free_example(struct example *example)
{
    free(example->xi);
    free(example->approximate);
    free(example->exact);
    groups_free(&example->groups);
    fixture_free(&example->fixture);
}

TEST(page_values_and_their_error)
{
    static const double exact[] = {0.0614, 0.0857, 0.122, 0.214, 0.214, 0.302};
    static const double approximate[] = {0.0566, 0.0920, 0.125, 0.212, 0.213, 0.302};
    struct example example;
    start_example(&example);
    for (uint32_t page = 0; page < 6; page++) {
        CHECK_NEAR(example.exact[page], exact[page], page < 2 ? 5e-5 : 5e-4);
        CHECK_NEAR(example.approximate[page], approximate[page], page < 2 ? 5e-5 : 5e-4);
    }
    CHECK_NEAR(fixture_distance(example.exact, example.approximate, 6), 0.0188, 5e-5);
    free_example(&example);
}

TEST(groups_and_node_parameters)
{
    static const uint32_t group[] = {0, 0, 1, 2, 2, 2};
    static const double parameter[] = {1. / 2, 1. / 2, 1, 1. / 3, 0, 0};
    struct example example;
    start_example(&example);
    for (uint32_t page = 0; page < 6; page++) {
        CU_ASSERT_EQUAL(example.groups.of[page], group[page]);
        CHECK_NEAR(groups_node_parameter(&example.fixture.shard, example.groups.of, page),
                   parameter[page], 1e-15);
    }
    CU_ASSERT_STRING_EQUAL(groups_name(&example.groups, &example.fixture.shard, 0), "a.test");
    CU_ASSERT_STRING_EQUAL(groups_name(&example.groups, &example.fixture.shard, 1),
                           "https://b.test/3");
    free_example(&example);
}

TEST(aggregated_matrix_and_values)
{
    static const double phi[3][3] = {{0.5, 0.333, 0}, {0.25, 0, 0.111}, {0.25, 0.667, 0.889}};
    /* The paper prints x′ and not ξ′, which is its group totals. */
    static const double xi[] = {0.0566 + 0.0920, 0.125, 0.212 + 0.213 + 0.302};
    struct example example;
    start_example(&example);
    struct matrix matrix = aggregate_matrix(&example.fixture.shard, &example.groups, NULL, 0);
    double *dense = fixture_dense_solve(&matrix, 0.85, (const double[]){2, 1, 3});
    for (uint32_t p = 0; p < 3; p++) {
        for (uint32_t i = 0; i < 3; i++)
            CHECK_NEAR(fixture_entry(&matrix, p, i), phi[p][i], 5e-4);
        CHECK_NEAR(example.xi[p], xi[p], 1e-3);
        CHECK_NEAR(example.xi[p], dense[p], 1e-13);
    }
    free(dense);
    matrix_free(&matrix);
    free_example(&example);
}

/* Read to the letter, the paper's δᵢ leaves out links into single groups. Here that gives both
 * grouped pages δᵢ = 0, and an error that no theorem allows. */
TEST(links_into_single_groups_count)
{
    struct example example;
    fixture_of_list(&example.fixture,
                    "http://a/1\nhttp://a/2\nhttp://a/1\thttp://b/3\nhttp://a/2\thttp://c/4\n"
                    "http://b/3\thttp://a/1\nhttp://c/4\thttp://a/1\n",
                    DANGLING_BACKLINK);
    const struct shard *shard = &example.fixture.shard;
    groups_of_labels(&example.groups, shard, shard->site, 3);
    solve_example(&example);
    CHECK_NEAR(fixture_distance(example.exact, example.approximate, 4), 2.77, 5e-3);

    struct groups split;
    groups_split(&split, shard, 0.2);
    CHECK_NEAR(groups_node_parameter(shard, shard->site, 0), 1, 0);
    CU_ASSERT_EQUAL(split.count, 4);
    groups_free(&split);
    free_example(&example);
}
