#include "common/rank/solver/solver.h"

#include <assert.h>
#include <float.h>
#include <math.h>

#include "common/base/bulk.h"
#include "common/rank/solver/sweep.h"

struct solver *solver_new(const struct matrix *matrix, double damping,
                          const struct parallel *parallel)
{
    assert(damping >= 0 && damping < 1);
    struct solver_order order = solver_order_of(matrix);
    double *loop = NEW(double, matrix->columns);
    struct solver *solver = NEW(struct solver, 1);
    *solver = (struct solver){.damping = damping,
                              .parallel = parallel,
                              .count = matrix->columns,
                              .order = order,
                              .rows = solver_rows_of(matrix, &order, parallel, loop)};
    solver->pages = NEW_BULK(struct solver_page, solver->count);
    for (uint32_t place = 0; place < solver->count; place++) {
        uint32_t links = matrix_column_size(matrix, order.page[place]);
        solver->pages[place].gain = 1 / (1 - damping * loop[place]);
        solver->pages[place].spread = matrix->value ? damping : damping / MAX(links, 1);
    }
    free(loop);
    solver_sweep_prepare(solver);
    return solver;
}

static bool none_negative(const double *numbers, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (numbers[i] < 0)
            return false;
    return true;
}

/* Sets a component's constants and first values, once all earlier components are solved. For a
 * component of one page, that is already its solution. */
static void load_component(struct solver *solver, uint32_t from, uint32_t to, const double *b,
                           const double *x)
{
    for (uint32_t place = from; place < to; place++) {
        struct solver_page *page = &solver->pages[place];
        uint32_t column = solver->order.page[place];
        page->constant = b[column] + solver_rows_outer(&solver->rows, solver->share, place);
        solver_set(solver, place, to - from == 1 ? page->constant * page->gain : x[column]);
    }
}

uint32_t solver_solve(struct solver *solver, const double *b, double *x, double residual,
                      uint32_t sweep_limit)
{
    const struct solver_order *order = &solver->order;
    if (sweep_limit == 0 || solver->count == 0)
        return 0;
    solver->positive = none_negative(b, solver->count) && none_negative(x, solver->count);
    size_t cost_left = 0;
    for (uint32_t c = 0; c < order->components; c++)
        cost_left += solver_sweep_cost(solver, order->first[c], order->first[c + 1]);

    uint32_t sweeps = 1;
    for (uint32_t c = 0; c < order->components; c++) {
        uint32_t from = order->first[c], to = order->first[c + 1];
        load_component(solver, from, to, b, x);
        if (to - from == 1)
            continue;
        /* The components' residuals add up. The least work is done if each is allowed a part in
         * proportion to its cost; what one doesn't use goes to the rest. */
        size_t cost = solver_sweep_cost(solver, from, to);
        struct solver_outcome outcome = solver_sweep_component(
            solver, from, to, residual * ((double)cost / (double)cost_left), sweep_limit);
        residual -= outcome.residual;
        cost_left -= cost;
        sweeps = MAX(sweeps, outcome.sweeps);
    }
    assert(cost_left == 0 && sweeps <= sweep_limit);
    for (uint32_t place = 0; place < solver->count; place++)
        x[order->page[place]] = solver->pages[place].value;
    return sweeps;
}

void solver_free(struct solver *solver)
{
    if (!solver)
        return;
    solver_order_free(&solver->order);
    solver_rows_free(&solver->rows);
    free(solver->pages);
    free(solver->share);
    free(solver->steps);
    free(solver);
}

double *solver_solve_fully(const struct matrix *matrix, double damping, const double *b,
                           const struct parallel *parallel)
{
    double *x = memory_copy(b, matrix->columns, sizeof *x), size = 0;
    for (uint32_t i = 0; i < matrix->columns; i++)
        size += fabs(b[i]);
    struct solver *solver = solver_new(matrix, damping, parallel);
    solver_solve(solver, b, x, 16 * DBL_EPSILON * size, UINT32_MAX);
    solver_free(solver);
    return x;
}
