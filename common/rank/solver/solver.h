/* The linear solver that every stage uses. It solves x = damping·M·x + b, where M is the square
 * part of a matrix whose entries are not negative and whose columns sum to at most 1. `b` may have
 * either sign, and the damping is at least 0 and below 1.
 *
 * Nothing is proven here. The certificate checks the result by other means. */
#pragma once

#include "common/base/parallel.h"
#include "common/graph/matrix.h"

struct solver;

/* Prepares for any number of solves. `matrix` and `parallel` must outlive the solver. */
struct solver *solver_new(const struct matrix *matrix, double damping,
                          const struct parallel *parallel);
/* Improves `x` until the 1-norm of damping·M·x + b - x is at most `residual`, or rounding stops
 * the progress, or some page has been swept `sweep_limit` times. Returns the most sweeps that any
 * page got. If neither `b` nor the first `x` has a negative entry, the result has none. */
uint32_t solver_solve(struct solver *solver, const double *b, double *x, double residual,
                      uint32_t sweep_limit);
void solver_free(struct solver *solver);

/* One solve that starts from x = b, and goes on to the precision of doubles. The caller frees the
 * result. */
double *solver_solve_fully(const struct matrix *matrix, double damping, const double *b,
                           const struct parallel *parallel);
