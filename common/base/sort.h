/* Sorting by index: the array stays as it is, and the result lists its positions in order. */
#pragma once

#include <stdint.h>

/* Both return the positions 0 to count - 1, for the caller to free: that of the largest entry
 * first, and equal entries in their given order. */
uint32_t *sort_counts_largest_first(const uint32_t *counts, uint32_t count);
uint32_t *sort_values_largest_first(const double *values, uint32_t count);
