/* Reduced-rank extrapolation. Of the iterates after the last few sweeps, it finds the combination
 * whose step would be shortest. That cancels the slowest parts of the error, as restarted GMRES
 * does, and needs nothing but the steps themselves. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Sweeps between leaps. */
#define LEAP_DEPTH 6

/* The steps' dot products; only those with j <= i are set. */
struct leap_products {
    double of[LEAP_DEPTH][LEAP_DEPTH];
};

/* Step i has `count` numbers, from steps[i * stride] on. */
struct leap_products leap_products_of(const double *steps, size_t stride, size_t count);
void leap_products_add(struct leap_products *whole, const struct leap_products *part);
/* The leap is the sum of factor[i] times step i, from the last iterate. False if there is none. */
bool leap_factors(const struct leap_products *products, double factor[LEAP_DEPTH]);
