/* Reduced-rank extrapolation, which speeds up the solver's sweeps. A step is the change that one
 * sweep makes to the values. Of the iterates after the last few sweeps, this finds the combination
 * whose step would be shortest. That cancels the slowest parts of the error, as restarted GMRES
 * does, and needs nothing but the steps themselves. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The number of sweeps between extrapolations, and so of the steps that each combines. */
#define EXTRAPOLATION_DEPTH 6

/* The steps' dot products; only those with j <= i are set. */
struct extrapolation_products {
    double of[EXTRAPOLATION_DEPTH][EXTRAPOLATION_DEPTH];
};

/* The dot products of EXTRAPOLATION_DEPTH steps. Step i has `count` numbers, from steps[i * stride]
 * on. */
struct extrapolation_products extrapolation_products_of(const double *steps, size_t stride,
                                                        size_t count);
void extrapolation_products_add(struct extrapolation_products *whole,
                                const struct extrapolation_products *part);
/* Finds the extrapolation: the sum of factor[i] times step i is to be added to the last iterate.
 * Returns false if the steps give none. */
bool extrapolation_factors(const struct extrapolation_products *products,
                           double factor[EXTRAPOLATION_DEPTH]);
