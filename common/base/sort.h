/* Common orders. */
#pragma once

#include <stdint.h>

/* For qsort and bsearch: rising 64-bit ids, or structs that start with one. */
int sort_by_id(const void *a, const void *b);

/* These leave the array as it is. Both return the positions 0 to count - 1, for the caller to free:
 * that of the largest entry first, and equal entries in their given order. */
uint32_t *sort_counts_largest_first(const uint32_t *counts, uint32_t count);
uint32_t *sort_values_largest_first(const double *values, uint32_t count);
