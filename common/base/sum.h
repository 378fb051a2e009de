/* A compensated sum. Its error is one rounding of the result, plus a term of second order, however
 * many numbers are added. The certificate's rounding allowance rests on that. */
#pragma once

#include <stddef.h>

struct sum {
    double high, low; /* the plain sum, and what rounding has taken from it */
};

static inline void sum_add(struct sum *sum, double term)
{
    double high = sum->high + term;
    double taken = high - sum->high;
    sum->low += (sum->high - (high - taken)) + (term - taken);
    sum->high = high;
}

static inline void sum_merge(struct sum *sum, struct sum other)
{
    sum_add(sum, other.high);
    sum_add(sum, other.low);
}

static inline double sum_value(struct sum sum)
{
    return sum.high + sum.low;
}

static inline double sum_of(const double *terms, size_t count)
{
    struct sum sum = {0};
    for (size_t i = 0; i < count; i++)
        sum_add(&sum, terms[i]);
    return sum_value(sum);
}
