/* Reduced-rank extrapolation. Of the iterates after the last few sweeps, it finds the combination
 * whose step would be shortest. That cancels the slowest parts of the error, as restarted GMRES
 * does, and needs nothing but the steps themselves. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Sweeps between leaps. */
#define EXTRAPOLATION_DEPTH 6

/* The steps' dot products; only those with j <= i are set. */
struct extrapolation_products {
    double of[EXTRAPOLATION_DEPTH][EXTRAPOLATION_DEPTH];
};

/* Step i has `count` numbers, from steps[i * stride] on. */
struct extrapolation_products extrapolation_products_of(const double *steps, size_t stride,
                                                        size_t count);
void extrapolation_products_add(struct extrapolation_products *whole,
                                const struct extrapolation_products *part);
/* The leap is the sum of factor[i] times step i, from the last iterate. False if there is none. */
bool extrapolation_factors(const struct extrapolation_products *products,
                           double factor[EXTRAPOLATION_DEPTH]);
