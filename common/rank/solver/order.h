/* The order in which the solver takes the pages: by strongly connected components, each after all
 * that link to it. A component is then solved once, against inflow that no longer changes. A page's
 * position in this order is called its place. */
#pragma once

#include "common/graph/matrix.h"

/* Within a component, pages go in the reverse of the order in which a depth-first search left them,
 * so that most links point forward and a sweep carries value along them. That holds within blocks
 * of this many columns only: neighbours in the input stay neighbours in the cache. */
#define SOLVER_BLOCK 8192

struct solver_order {
    uint32_t *page; /* the matrix's column at each place */
    uint32_t components;
    uint32_t *first; /* component c has the places from first[c] up to first[c + 1] */
};

/* Takes linear time, and does not recurse. Rows from matrix->columns on are ignored. */
struct solver_order solver_order_of(const struct matrix *matrix);
void solver_order_free(struct solver_order *order);
