/* The kernel's copy of the matrix: for each place in the solver's order, the places that link to
 * it. They are kept as slots of an array of shares, in which place i has slot i + 1. Slot 0 holds
 * 0.
 */
#pragma once

#include "common/base/parallel.h"
#include "common/rank/solver/order.h"

struct solver_row {
    /* The links from the row's own component start here. They are padded with slot 0 to a multiple
     * of four, which spares most short rows a mispredicted branch. */
    size_t start;
    uint32_t inner;
    uint32_t outer; /* so many links from earlier components come before `start` */
};

struct solver_rows {
    struct solver_row *row;
    uint32_t *slot;
    double *weight; /* by entry; NULL if the matrix has no values */
};

/* As much of a crew as is worth starting for a pass over so many entries. */
static inline struct parallel solver_parallel_for(const struct parallel *parallel, size_t entries)
{
    return (struct parallel){(unsigned)MAX(1, MIN(parallel_size(parallel), entries >> 18))};
}

/* Where a page links to itself, leaves that link out and sets `loop[place]` to its value. */
struct solver_rows solver_rows_of(const struct matrix *matrix, const struct solver_order *order,
                                  const struct parallel *parallel, double *loop);
void solver_rows_free(struct solver_rows *rows);

/* What flows to a place from earlier components. */
double solver_rows_outer(const struct solver_rows *rows, const double *share, uint32_t place);

/* Plain addition loses digits with each term, which on a much-linked page would keep the
 * certificate from its tolerance. So rows are summed in pieces of at most this many entries. */
#define SOLVER_PIECE 128

__attribute__((always_inline)) static inline double
solver_rows_piece(const struct solver_rows *rows, const double *share, size_t from, size_t to)
{
    const uint32_t *slot = rows->slot;
    const double *weight = rows->weight;
    double even = 0, odd = 0;
    for (size_t k = from; weight && k < to; k += 4) {
        even += weight[k] * share[slot[k]] + weight[k + 2] * share[slot[k + 2]];
        odd += weight[k + 1] * share[slot[k + 1]] + weight[k + 3] * share[slot[k + 3]];
    }
    for (size_t k = from; !weight && k < to; k += 4) {
        even += share[slot[k]] + share[slot[k + 2]];
        odd += share[slot[k + 1]] + share[slot[k + 3]];
    }
    return even + odd;
}

double solver_rows_long(const struct solver_rows *rows, const double *share, size_t from,
                        size_t to);

/* What flows to a place from its own component. */
static inline double solver_rows_inner(const struct solver_rows *rows, const double *share,
                                       uint32_t place)
{
    struct solver_row row = rows->row[place];
    return row.inner <= SOLVER_PIECE
               ? solver_rows_piece(rows, share, row.start, row.start + row.inner)
               : solver_rows_long(rows, share, row.start, row.start + row.inner);
}
