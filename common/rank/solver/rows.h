/* The solver's copy of the matrix, by rows: for each place in the solver's order, the places that
 * link to it.
 *
 * A page's share is what it sends along each of its links. A row lists its sources as slots in the
 * array of shares, where place i has slot i + 1. Slot 0 always holds 0, and serves as padding. */
#pragma once

#include "common/base/parallel.h"
#include "common/rank/solver/order.h"

struct solver_row {
    /* The first entry for the links from the row's own component. These are padded with slot 0 to a
     * multiple of four, which spares most short rows a mispredicted branch. */
    size_t start;
    uint32_t inner; /* the number of those links, without the padding */
    uint32_t outer; /* the number of links from earlier components, just before `start` */
};

struct solver_rows {
    struct solver_row *row; /* by place */
    uint32_t *slot;         /* by entry */
    double *weight;         /* by entry; NULL if the matrix has no values */
};

/* As many of the allowed threads as are worth starting for a pass over so many entries. */
static inline struct parallel solver_parallel_for(const struct parallel *parallel, size_t entries)
{
    return (struct parallel){(unsigned)MAX(1, MIN(parallel_size(parallel), entries >> 18))};
}

/* Builds the rows. A link from a page to itself is left out of them, and its value is put in
 * `loop[place]`; the other entries of `loop` are left alone. */
struct solver_rows solver_rows_of(const struct matrix *matrix, const struct solver_order *order,
                                  const struct parallel *parallel, double *loop);
void solver_rows_free(struct solver_rows *rows);

/* What flows to a place from earlier components. */
double solver_rows_outer(const struct solver_rows *rows, const double *share, uint32_t place);

/* Plain addition loses digits with each term, which on a much-linked page would keep the
 * certificate from its tolerance. So rows are summed in pieces of at most this many entries. */
#define SOLVER_PIECE 128

/* What flows along the entries from `from` up to `to`, by plain addition. It takes four at a time,
 * so it may read into the padding. */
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

/* The same for more than SOLVER_PIECE entries, as a compensated sum of pieces. */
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

/* Starts to fetch the shares that a place's row is least likely to find in the cache. A row's slots
 * rise, so those of distant pages are at its two ends. The row must have an inner link. */
__attribute__((always_inline)) static inline void
solver_rows_prefetch(const struct solver_rows *rows, const double *share, uint32_t place)
{
    struct solver_row row = rows->row[place];
    __builtin_prefetch(&share[rows->slot[row.start]]);
    __builtin_prefetch(&share[rows->slot[row.start + row.inner - 1]]);
}
