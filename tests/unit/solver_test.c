#include "common/rank/solver/solver.h"

#include <math.h>

#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

static const double dampings[] = {0, 0.3, 0.85, 0.99, 0.999};

/* Links are mostly near, so that there are many components. Some columns are empty, and with values
 * some sum to less than 1. */
static struct matrix random_matrix(struct random *random, uint32_t columns, uint32_t rows,
                                   uint32_t degree, bool values)
{
    struct matrix_draft draft = {0};
    for (uint32_t j = 0; j < columns; j++) {
        for (uint32_t links = random_below(random, 2 * degree + 1); links > 0; links--) {
            uint32_t reach = random_below(random, 10) ? 20 : rows;
            matrix_draft_add(&draft, j, (j + 3 * rows - 3 + random_below(random, reach)) % rows,
                             exp(-8 * random_unit(random)));
        }
    }
    struct matrix matrix = matrix_of_draft(&draft, columns, rows);
    matrix_normalise(&matrix);
    for (uint32_t k = 0; k < matrix_entries(&matrix); k += 17)
        matrix.value[k] /= 2;
    if (!values) {
        free(matrix.value);
        matrix.value = NULL;
    }
    return matrix;
}

/* Page j links to `target(j)`, unless that is NONE. */
static struct matrix shaped_matrix(uint32_t pages, uint32_t (*target)(uint32_t, uint32_t))
{
    struct matrix matrix = matrix_with_room(pages, pages, pages, false);
    for (uint32_t j = 0; j < pages; j++) {
        matrix.row[matrix.start[j]] = target(j, pages);
        matrix.start[j + 1] = matrix.start[j] + (target(j, pages) != NONE);
    }
    return matrix;
}

/* Most entries are 0 if it is `sparse`; the rest are from `least` to 1. */
static double *random_vector(struct random *random, uint32_t count, double least, bool sparse)
{
    double *vector = NEW(double, count);
    for (uint32_t i = 0; i < count; i++)
        if (!sparse || i == 0 || random_below(random, 20) == 0)
            vector[i] = least + (1 - least) * random_unit(random);
    return vector;
}

static double residual_of(const struct matrix *matrix, double damping, const double *b,
                          const double *x)
{
    long double *flow = NEW(long double, matrix->rows), norm = 0;
    for (uint32_t j = 0; j < matrix->columns; j++)
        for (uint32_t k = matrix->start[j]; k < matrix->start[j + 1]; k++)
            flow[matrix->row[k]] += (long double)matrix_value(matrix, j, k) * x[j];
    for (uint32_t i = 0; i < matrix->columns; i++)
        norm += fabsl(damping * flow[i] + b[i] - x[i]);
    free(flow);
    return (double)norm;
}

static double norm_of(const double *x, uint32_t count)
{
    double norm = 0;
    for (uint32_t i = 0; i < count; i++)
        norm += fabs(x[i]);
    return norm;
}

TEST(a_full_solve_matches_gaussian_elimination)
{
    struct random random = {1};
    for (uint32_t trial = 0; trial < 300; trial++) {
        uint32_t pages = 1 + random_below(&random, 70);
        double damping = dampings[trial % COUNT_OF(dampings)];
        struct matrix matrix = random_matrix(&random, pages, pages, 1 + trial % 4, trial % 3 == 0);
        double *b = random_vector(&random, pages, 0, trial % 7 == 0);
        double *x = solver_solve_fully(&matrix, damping, b, NULL);
        double *expected = fixture_dense_solve(&matrix, damping, b);
        central_normalise(x, pages);
        CHECK_NEAR(fixture_distance(x, expected, pages), 0, 2e-14 / (1 - damping));
        free(expected);
        free(x);
        free(b);
        matrix_free(&matrix);
    }
}

/* As a daemon uses it: rows of other members, a warm start, and a new b each time. */
TEST(each_solve_reaches_its_residual)
{
    struct random random = {2};
    for (uint32_t trial = 0; trial < 200; trial++) {
        uint32_t pages = random_below(&random, 200), rows = pages + random_below(&random, 9);
        double damping = dampings[trial % COUNT_OF(dampings)];
        struct matrix matrix = random_matrix(&random, pages, rows, 1 + trial % 4, trial % 3 == 0);
        struct solver *solver = solver_new(&matrix, damping, NULL);
        double *x = random_vector(&random, pages, -1, false);
        for (int digits = 0; digits <= 9; digits++) {
            double *b = random_vector(&random, pages, trial % 2 ? -1 : 0, false);
            double residual = pow(10, -digits);
            solver_solve(solver, b, x, residual, UINT32_MAX);
            CHECK_NEAR(residual_of(&matrix, damping, b, x), 0, residual);
            free(b);
        }
        free(x);
        solver_free(solver);
        matrix_free(&matrix);
    }
}

TEST(the_sweep_limit_holds_and_no_value_turns_negative)
{
    struct random random = {3};
    uint32_t cut_short = 0;
    for (uint32_t trial = 0; trial < 600; trial++) {
        uint32_t pages = 1 + random_below(&random, 200), limit = trial % 20, negative = 0;
        struct matrix matrix = random_matrix(&random, pages, pages, 2, trial % 3 == 0);
        struct solver *solver = solver_new(&matrix, 0.95, NULL);
        double *b = random_vector(&random, pages, 0, true);
        double *x = random_vector(&random, pages, 0, false), first = x[0];
        for (uint32_t i = 1; i < pages; i++)
            x[i] *= 1e6; /* far above the answer, so that leaps overshoot */
        uint32_t sweeps = solver_solve(solver, b, x, 1e-9, limit);
        CU_ASSERT(sweeps <= limit);
        CU_ASSERT(sweeps == limit || residual_of(&matrix, 0.95, b, x) <= 1e-9);
        CU_ASSERT((limit == 0) == (x[0] == first));
        for (uint32_t i = 0; i < pages; i++)
            negative += x[i] < 0;
        CU_ASSERT_EQUAL(negative, 0);
        cut_short += sweeps == limit;
        free(x);
        free(b);
        solver_free(solver);
        matrix_free(&matrix);
    }
    CU_ASSERT(cut_short > 300);
}

TEST(rounding_ends_a_solve_that_asks_too_much)
{
    struct random random = {4};
    for (uint32_t trial = 0; trial < 100; trial++) {
        uint32_t pages = 1 + random_below(&random, 100);
        double damping = dampings[trial % COUNT_OF(dampings)];
        struct matrix matrix = random_matrix(&random, pages, pages, 4, trial % 3 == 0);
        struct solver *solver = solver_new(&matrix, damping, NULL);
        double *b = random_vector(&random, pages, trial % 2 ? -1 : 0, false);
        double *x = NEW(double, pages);
        CU_ASSERT(solver_solve(solver, b, x, 0, 1000000) < 60 / (1 - damping));
        CHECK_NEAR(residual_of(&matrix, damping, b, x), 0, 2e-15 * norm_of(x, pages));
        free(x);
        free(b);
        solver_free(solver);
        matrix_free(&matrix);
    }
}

static uint32_t chain_forward(uint32_t page, uint32_t pages)
{
    return page + 1 < pages ? page + 1 : NONE;
}

static uint32_t chain_backward(uint32_t page, uint32_t pages)
{
    (void)pages;
    return page - 1;
}

static uint32_t ring_backward(uint32_t page, uint32_t pages)
{
    return (page + pages - 1) % pages;
}

TEST(long_chains_and_rings_take_few_sweeps)
{
    uint32_t (*const shapes[])(uint32_t, uint32_t) = {chain_forward, chain_backward, ring_backward};
    const uint32_t pages = 600000; /* enough for the sweeps of a ring to prefetch */
    struct random random = {5};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        struct matrix matrix = shaped_matrix(pages, shapes[i]);
        struct solver *solver = solver_new(&matrix, 0.999, NULL);
        double *b = random_vector(&random, pages, 0, false), *x = NEW(double, pages);
        solver_solve(solver, b, x, 1e-4, shapes[i] == ring_backward ? 12 : 1);
        CHECK_NEAR(residual_of(&matrix, 0.999, b, x), 0, 1e-4);
        free(x);
        free(b);
        solver_free(solver);
        matrix_free(&matrix);
    }
}

/* Plain addition of the hub's inflow would be off by about 1e-12. */
TEST(a_much_linked_page_loses_no_digits)
{
    const uint32_t pages = 300001;
    const double damping = 0.85;
    for (int links_back = 0; links_back <= 1; links_back++) {
        struct matrix matrix = matrix_with_room(pages, pages, 2 * (size_t)pages, false);
        double *b = NEW(double, pages);
        for (uint32_t j = 0, at = 0; j < pages; matrix.start[++j] = at) {
            b[j] = 0.1;
            for (uint32_t leaf = 1; j == 0 && links_back && leaf < pages; leaf++)
                matrix.row[at++] = leaf;
            at += j > 0; /* a link to page 0 */
        }
        double *x = solver_solve_fully(&matrix, damping, b, NULL);
        double hub = 0.1 * (1 + damping * (pages - 1)) / (1 - links_back * damping * damping);
        CHECK_NEAR(x[0] / hub, 1, 2e-14);
        free(x);
        free(b);
        matrix_free(&matrix);
    }
}

TEST(any_crew_reaches_the_residual_and_repeats_itself)
{
    const uint32_t pages = 60000;
    struct random random = {6};
    for (int values = 0; values <= 1; values++) {
        struct matrix matrix = random_matrix(&random, pages, pages + 50, 16, values);
        double *b = random_vector(&random, pages, -values, false), *fewer = NULL;
        for (struct parallel parallel = {1}; parallel.size <= 4; parallel.size *= 2) {
            double *x[2];
            for (int run = 0; run < 2; run++) {
                struct solver *solver = solver_new(&matrix, 0.85, &parallel);
                solver_solve(solver, b, x[run] = NEW(double, pages), 1e-5, UINT32_MAX);
                solver_free(solver);
            }
            CHECK_NEAR(residual_of(&matrix, 0.85, b, x[0]), 0, 1e-5);
            CU_ASSERT(fixture_distance(x[0], x[1], pages) == 0);
            /* The same digits as with fewer threads would mean that the threads were not used. */
            CU_ASSERT(!fewer || fixture_distance(x[0], fewer, pages) > 0);
            free(x[1]);
            free(fewer);
            fewer = x[0];
        }
        free(fewer);
        free(b);
        matrix_free(&matrix);
    }
}
