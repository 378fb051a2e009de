#include "common/rank/solver/extrapolation.h"

#include <math.h>

#include "common/base/memory.h"

enum {
    STRETCH = 512 /* so much of every step stays in the first-level cache */
};

/* Steps are often nearly parallel. This keeps their products' matrix from being singular. */
static const double ridge = 1e-13;

static double dot(const double *a, const double *b, size_t count)
{
    double lane[4] = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        lane[0] += a[i] * b[i];
        lane[1] += a[i + 1] * b[i + 1];
        lane[2] += a[i + 2] * b[i + 2];
        lane[3] += a[i + 3] * b[i + 3];
    }
    double sum = (lane[0] + lane[2]) + (lane[1] + lane[3]);
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

struct extrapolation_products extrapolation_products_of(const double *steps, size_t stride,
                                                        size_t count)
{
    struct extrapolation_products products = {0};
    for (size_t at = 0; at < count; at += STRETCH)
        for (size_t i = 0; i < EXTRAPOLATION_DEPTH; i++)
            for (size_t j = 0; j <= i; j++)
                products.of[i][j] +=
                    dot(steps + i * stride + at, steps + j * stride + at, MIN(STRETCH, count - at));
    return products;
}

void extrapolation_products_add(struct extrapolation_products *whole,
                                const struct extrapolation_products *part)
{
    for (int i = 0; i < EXTRAPOLATION_DEPTH; i++)
        for (int j = 0; j <= i; j++)
            whole->of[i][j] += part->of[i][j];
}

/* Solves products·weight = (1, ..., 1). Scaled to sum to 1, these give the shortest step. */
static bool solve_weights(const struct extrapolation_products *products,
                          double weight[EXTRAPOLATION_DEPTH])
{
    struct extrapolation_products a = *products;
    for (int i = 0; i < EXTRAPOLATION_DEPTH; i++) {
        a.of[i][i] *= 1 + ridge;
        weight[i] = 1;
    }
    for (int pivot = 0; pivot < EXTRAPOLATION_DEPTH; pivot++) {
        if (!(a.of[pivot][pivot] > 0))
            return false;
        for (int i = pivot + 1; i < EXTRAPOLATION_DEPTH; i++) {
            double ratio = a.of[i][pivot] / a.of[pivot][pivot];
            for (int j = pivot + 1; j <= i; j++)
                a.of[i][j] -= ratio * a.of[j][pivot];
            weight[i] -= ratio * weight[pivot];
        }
    }
    for (int i = EXTRAPOLATION_DEPTH - 1; i >= 0; i--) {
        for (int j = i + 1; j < EXTRAPOLATION_DEPTH; j++)
            weight[i] -= a.of[j][i] * weight[j];
        weight[i] /= a.of[i][i];
    }
    return true;
}

bool extrapolation_factors(const struct extrapolation_products *products,
                           double factor[EXTRAPOLATION_DEPTH])
{
    double weight[EXTRAPOLATION_DEPTH], total = 0;
    if (!solve_weights(products, weight))
        return false;
    /* An iterate is the last one less all later steps. */
    for (int i = 0; i < EXTRAPOLATION_DEPTH; i++) {
        factor[i] = -total;
        total += weight[i];
    }
    for (int i = 0; i < EXTRAPOLATION_DEPTH; i++)
        factor[i] /= total;
    return total > 0 && isfinite(total);
}
