#include "common/base/sort.h"

#include "common/base/memory.h"

static int by_value(const void *a, const void *b, void *values)
{
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    const double *value = values;
    if (value[left] != value[right])
        return value[left] > value[right] ? -1 : 1;
    return (left > right) - (left < right);
}

uint32_t *sort_values_largest_first(const double *values, uint32_t count)
{
    uint32_t *order = NEW(uint32_t, count);
    for (uint32_t i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, count, sizeof *order, by_value, (void *)values);
    return order;
}

uint32_t *sort_counts_largest_first(const uint32_t *counts, uint32_t count)
{
    double *values = NEW(double, count);
    for (uint32_t i = 0; i < count; i++)
        values[i] = counts[i];
    uint32_t *order = sort_values_largest_first(values, count);
    free(values);
    return order;
}

int sort_by_id(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;
    return (left > right) - (left < right);
}
