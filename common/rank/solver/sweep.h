/* Gauss-Seidel sweeps over one strongly connected component, and the solver's state that they work
 * on. Arrays are indexed by place in the solver's order (order.h), and `from` and `to` are the
 * component's first place and the one after its last. */
#pragma once

#include "common/base/parallel.h"
#include "common/rank/solver/rows.h"

struct solver_page {
    double constant; /* b, and what earlier components send */
    double gain;     /* 1 / (1 - damping·M[i][i]), which accounts for a link to itself */
    double spread;   /* the page's share is its value times this */
    double value;
};

struct solver {
    double damping;
    const struct parallel *parallel;
    uint32_t count; /* of pages */
    struct solver_order order;
    struct solver_rows rows;
    struct solver_page *pages;
    /* By slot (rows.h): what a page sends along each link, damped but before any weight. If some
     * component is swept by several threads, the slots from count + 1 on repeat these as they stood
     * before the sweep. */
    double *share;
    double *steps; /* the last EXTRAPOLATION_DEPTH steps, sized for the largest component */
    bool positive; /* in this solve, no value may fall below 0 */
};

/* Readies the rows and the working room for solver_sweep_component. */
void solver_sweep_prepare(struct solver *solver);
/* What a sweep over the places costs, in entries of the rows. */
size_t solver_sweep_cost(const struct solver *solver, uint32_t from, uint32_t to);

struct solver_outcome {
    uint32_t sweeps;
    double residual; /* no less than the true one, but for rounding */
};

/* Improves the values of a component of several pages, and stops as solver_solve does. */
struct solver_outcome solver_sweep_component(struct solver *solver, uint32_t from, uint32_t to,
                                             double residual, uint32_t sweep_limit);

/* Sets a page's value, and its share to match. */
static inline void solver_set(struct solver *solver, uint32_t place, double value)
{
    solver->pages[place].value = value;
    solver->share[place + 1] = value * solver->pages[place].spread;
}
