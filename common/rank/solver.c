#include "common/rank/solver.h"

#include <float.h>
#include <math.h>

struct solver {
    double damping;
    struct matrix sources; /* the transpose */
};

struct solver *solver_new(const struct matrix *matrix, double damping, const struct crew *crew)
{
    (void)crew;
    struct matrix_draft draft = {0};
    for (uint32_t j = 0; j < matrix->columns; j++)
        for (uint32_t k = matrix->start[j]; k < matrix->start[j + 1]; k++)
            if (matrix->row[k] < matrix->columns)
                matrix_draft_add(&draft, matrix->row[k], j, damping * matrix_value(matrix, j, k));
    struct solver *solver = NEW(struct solver, 1);
    solver->damping = damping;
    solver->sources = matrix_of_draft(&draft, matrix->columns, matrix->columns);
    return solver;
}

uint32_t solver_solve(struct solver *solver, const double *b, double *x, double residual,
                      uint32_t sweep_limit)
{
    const struct matrix *sources = &solver->sources;
    double enough = 1 + log(DBL_EPSILON / 4) / log(fmax(solver->damping, 0.1));
    uint32_t sweeps = 0;
    while (sweeps < sweep_limit && sweeps < enough) {
        double change = 0;
        for (uint32_t i = 0; i < sources->columns; i++) {
            double value = b[i];
            for (uint32_t k = sources->start[i]; k < sources->start[i + 1]; k++)
                value += sources->value[k] * x[sources->row[k]];
            change += fabs(value - x[i]);
            x[i] = value;
        }
        sweeps++;
        if (solver->damping * change <= residual)
            break;
    }
    return sweeps;
}

void solver_free(struct solver *solver)
{
    if (solver)
        matrix_free(&solver->sources);
    free(solver);
}

double *solver_solve_fully(const struct matrix *matrix, double damping, const double *b,
                           const struct crew *crew)
{
    double *x = memory_copy(b, matrix->columns, sizeof *x), size = 0;
    for (uint32_t i = 0; i < matrix->columns; i++)
        size += fabs(b[i]);
    struct solver *solver = solver_new(matrix, damping, crew);
    solver_solve(solver, b, x, 16 * DBL_EPSILON * size, UINT32_MAX);
    solver_free(solver);
    return x;
}
