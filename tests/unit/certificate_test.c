#include "common/rank/certificate.h"

#include <math.h>

#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

struct problem {
    struct fixture fixture;
    const struct shard *shard;
    double damping;
    double *exact;
};

/* The trials go through every mix of damping, weights, teleport vector and dangling policy. */
static void problem_of(struct problem *problem, struct random *random, uint32_t trial)
{
    static const double dampings[] = {0, 0.5, 0.85, 0.99, 0.999};
    struct error error;
    struct web *web = &problem->fixture.web;
    uint32_t pages = 1 + random_below(random, 40);
    char *list = fixture_random_list(random, pages, 1 + random_below(random, pages), 0.2);
    *problem = (struct problem){.shard = &problem->fixture.shard, .damping = dampings[trial % 5]};
    web->weighted = trial & 1;
    CU_ASSERT(fixture_read(web, list, &error));
    for (size_t i = 0; web->weighted && i < web->link_count; i++)
        web->weights[i] = exp(20 * random_unit(random) - 10);
    double *teleport = trial & 2 ? NEW(double, pages) : NULL;
    for (uint32_t i = 0; teleport && i <= pages / 4; i++)
        teleport[random_below(random, pages)] = exp(10 * random_unit(random));
    central_shard(&problem->fixture.shard, web, trial & 4 ? DANGLING_UNIFORM : DANGLING_BACKLINK,
                  teleport);
    problem->exact =
        fixture_dense_solve(&problem->shard->links, problem->damping, problem->shard->teleport);
    free(teleport);
    free(list);
}

static void problem_free(struct problem *problem)
{
    fixture_free(&problem->fixture);
    free(problem->exact);
}

/* The error of the values as they are shown. */
static double error_of(const struct problem *problem, const double *y)
{
    double *x = memory_copy(y, problem->shard->pages, sizeof *y);
    central_normalise(x, problem->shard->pages);
    double error = fixture_distance(x, problem->exact, problem->shard->pages);
    free(x);
    return error;
}

static double bound_of(const struct problem *problem, const double *y)
{
    struct certificate certificate = central_certificate(problem->shard, problem->damping, y);
    return certificate_bound(&certificate, problem->damping);
}

static double *solve(const struct problem *problem, struct central_exact *run)
{
    return central_exact(problem->shard, problem->damping, run, NULL);
}

/* From noise that swamps the answer, with negative entries, down to noise in the last bit. */
TEST(the_bound_covers_any_vector)
{
    struct random random = {1};
    double tightest = 0;
    uint32_t negative = 0;
    for (uint32_t trial = 0; trial < 400; trial++) {
        struct problem problem;
        problem_of(&problem, &random, trial);
        uint32_t pages = problem.shard->pages;
        double *y = solve(&problem, &(struct central_exact){1e-300, .sweep_limit = 100000});
        for (int digits = 17; digits >= -1; digits--) {
            double total = sum_of(y, pages);
            for (uint32_t i = 0; i <= (trial % 3 ? pages : 0); i++)
                y[random_below(&random, pages)] +=
                    total / pages * pow(10, -digits) * (2 * random_unit(&random) - 1);
            double bound = bound_of(&problem, y);
            CU_ASSERT(isfinite(bound) == (sum_of(y, pages) > 0));
            CU_ASSERT(error_of(&problem, y) <= bound);
            if (problem.damping > 0)
                tightest = fmax(tightest, error_of(&problem, y) / bound);
            negative += isfinite(bound) && y[0] < 0;
        }
        free(y);
        problem_free(&problem);
    }
    /* So a bound that was a little lower would have been caught. */
    CU_ASSERT(tightest > 0.9);
    CU_ASSERT(negative > 50);
}

TEST(the_bound_covers_a_run_cut_short)
{
    struct random random = {2};
    uint32_t unfinished = 0;
    for (uint32_t trial = 0; trial < 200; trial++) {
        struct problem problem;
        problem_of(&problem, &random, trial);
        for (uint32_t limit = 1; limit <= 14; limit++) {
            struct central_exact run = {1e-9, .sweep_limit = limit};
            double *y = solve(&problem, &run);
            CU_ASSERT(run.sweeps <= limit);
            CU_ASSERT(error_of(&problem, y) <= run.bound);
            CU_ASSERT(run.bound <= run.tolerance || run.sweeps == limit);
            unfinished += run.bound > run.tolerance;
            free(y);
        }
        problem_free(&problem);
    }
    CU_ASSERT(unfinished > 500);
}

TEST(each_tolerance_is_reached_down_to_the_rounding_floor)
{
    struct random random = {3};
    for (uint32_t trial = 0; trial < 200; trial++) {
        struct problem problem;
        problem_of(&problem, &random, trial);
        double floor = 1.5e-14 / (1 - problem.damping);
        for (int digits = 0; digits <= 17; digits++) {
            struct central_exact run = {pow(10, -digits), .sweep_limit = 100000};
            double *y = solve(&problem, &run);
            CU_ASSERT(error_of(&problem, y) <= run.bound);
            CHECK_NEAR(run.bound, 0, fmax(run.tolerance, floor));
            CU_ASSERT(run.sweeps < run.sweep_limit);
            free(y);
        }
        problem_free(&problem);
    }
}

/* Three pages in a ring: 1 each is the exact answer, but a third is not a double. */
TEST(a_residual_of_zero_still_leaves_the_rounding)
{
    struct fixture ring;
    fixture_of_list(&ring, "a\tb\nb\tc\nc\ta\n", DANGLING_BACKLINK);
    struct certificate certificate = central_certificate(&ring.shard, 0.5, (double[]){1, 1, 1});
    CU_ASSERT(sum_value(certificate.residual) == 0);
    CU_ASSERT(certificate_at_floor(&certificate));
    CU_ASSERT(certificate_bound(&certificate, 0.5) >= 3 * fabsl(1.0 / 3 - 1.0L / 3));
    fixture_free(&ring);
}

TEST(what_is_not_a_number_proves_nothing)
{
    struct fixture pair;
    fixture_of_list(&pair, "a\tb\nb\ta\n", DANGLING_BACKLINK);
    const double bad[] = {NAN, INFINITY, -INFINITY};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        struct certificate value = central_certificate(&pair.shard, 0.85, (double[]){1, bad[i]});
        struct certificate flow = certificate_of(&pair.shard, 0.85, (double[]){1, 1},
                                                 (struct sum[]){{1, 0}, {bad[i], 0}});
        CU_ASSERT(certificate_bound(&value, 0.85) == INFINITY);
        CU_ASSERT(certificate_bound(&flow, 0.85) == INFINITY);
    }
    fixture_free(&pair);
}

TEST(the_members_parts_add_up_to_the_whole)
{
    struct random random = {4};
    for (uint32_t trial = 0; trial < 80; trial++) {
        struct problem problem;
        problem_of(&problem, &random, trial);
        double *y = solve(&problem, &(struct central_exact){1e-9, .sweep_limit = 2});
        struct sum *flow = NEW(struct sum, problem.shard->pages);
        matrix_multiply(&problem.shard->links, y, flow);
        struct certificate whole = {0};
        for (uint32_t page = 0; page < problem.shard->pages; page++) {
            double *share = problem.shard->teleport + page;
            struct shard member = {.pages = 1, .teleport = share, .share = *share};
            struct certificate part =
                certificate_of(&member, problem.damping, y + page, flow + page);
            certificate_add(&whole, &part);
        }
        CHECK_NEAR(certificate_bound(&whole, problem.damping) / bound_of(&problem, y), 1, 1e-12);
        free(flow);
        free(y);
        problem_free(&problem);
    }
}
