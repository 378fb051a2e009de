/* The order in which the kernel takes the pages: by strongly connected components, each after all
 * that link to it. A component is then solved once, against inflow that no longer changes. */
#pragma once

#include "common/graph/matrix.h"

struct solver_order {
    uint32_t *page; /* the matrix's column at each place */
    uint32_t components;
    uint32_t *first; /* component c has the places from first[c] up to first[c + 1] */
};

/* Takes linear time and no stack. Rows from matrix->columns on are ignored. */
struct solver_order solver_order_of(const struct matrix *matrix);
void solver_order_free(struct solver_order *order);
