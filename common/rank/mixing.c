#include "common/rank/mixing.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "common/base/memory.h"

/* Moves the vectors one place back, and returns the first place for the caller to fill. It reuses
 * the memory of the vector that fell off the end. */
static double *make_newest(double *vectors[MIXING_DEPTH], uint32_t size)
{
    double *oldest = vectors[MIXING_DEPTH - 1];
    memmove(vectors + 1, vectors, (MIXING_DEPTH - 1) * sizeof(double *));
    return vectors[0] = oldest ? oldest : NEW(double, size);
}

void mixing_history_add(struct mixing_history *history, const double *assumed,
                        const double *received, double products[MIXING_DEPTH])
{
    memcpy(make_newest(history->received, history->size), received, history->size * sizeof(double));
    double *difference = make_newest(history->difference, history->size);
    for (uint32_t i = 0; i < history->size; i++)
        difference[i] = received[i] - assumed[i];
    history->count = MIN(history->count + 1, MIXING_DEPTH);
    for (uint32_t k = 0; k < history->count; k++) {
        double product = 0;
        for (uint32_t i = 0; i < history->size; i++)
            product += history->weight[i] * difference[i] * history->difference[k][i];
        products[k] = product;
    }
}

void mixing_combine(const struct mixing_history *history, const double *coefficients,
                    uint32_t count, double *assumed)
{
    assert(count >= 1 && count <= history->count);
    /* The sum is formed as corrections to the newest, so that rounding shrinks as the rounds
     * agree. */
    const double *newest = history->received[0];
    memset(assumed, 0, history->size * sizeof *assumed);
    for (uint32_t k = 1; k < count; k++)
        for (uint32_t i = 0; i < history->size; i++)
            assumed[i] += coefficients[k] * (history->received[k][i] - newest[i]);
    for (uint32_t i = 0; i < history->size; i++)
        assumed[i] += newest[i];
}

void mixing_history_free(struct mixing_history *history)
{
    for (uint32_t k = 0; k < MIXING_DEPTH; k++) {
        free(history->received[k]);
        free(history->difference[k]);
    }
    free(history->weight);
    *history = (struct mixing_history){0};
}

void mixing_add_round(struct mixing_products *products, const double row[MIXING_DEPTH])
{
    products->count = MIN(products->count + 1, MIXING_DEPTH);
    for (uint32_t i = products->count - 1; i > 0; i--)
        memcpy(&products->of[i][1], &products->of[i - 1][0], (MIXING_DEPTH - 1) * sizeof(double));
    for (uint32_t i = 0; i < products->count; i++)
        products->of[0][i] = products->of[i][0] = row[i];
}

/* The Cholesky factor of the products, after scaling them to a unit diagonal; `length` gets the
 * norm of each round's difference. Stops at the first round whose difference is 0, or can't be told
 * from a combination of the newer ones. Returns how many rounds were factored. */
static uint32_t cholesky_factor(const struct mixing_products *products,
                                double lower[][MIXING_DEPTH], double *length)
{
    const double ridge = 1e-13;
    for (uint32_t i = 0; i < products->count; i++) {
        length[i] = sqrt(products->of[i][i]);
        if (!(length[i] > 0))
            return i;
        for (uint32_t j = 0; j <= i; j++) {
            double rest = products->of[i][j] / length[i] / length[j] + (i == j ? ridge : 0);
            for (uint32_t k = 0; k < j; k++)
                rest -= lower[i][k] * lower[j][k];
            if (i == j && !(rest > 0))
                return i;
            lower[i][j] = i == j ? sqrt(rest) : rest / lower[j][j];
        }
    }
    return products->count;
}

uint32_t mixing_solve(const struct mixing_products *products, double coefficients[MIXING_DEPTH])
{
    assert(products->count <= MIXING_DEPTH);
    /* The least |Σ c·difference| with Σc = 1 has c in proportion to products⁻¹·1. */
    double lower[MIXING_DEPTH][MIXING_DEPTH], length[MIXING_DEPTH], x[MIXING_DEPTH];
    uint32_t count = cholesky_factor(products, lower, length);
    for (uint32_t i = 0; i < count; i++) {
        x[i] = length[0] / length[i];
        for (uint32_t k = 0; k < i; k++)
            x[i] -= lower[i][k] * x[k];
        x[i] /= lower[i][i];
    }
    double total = 0, size = 0;
    for (uint32_t i = count; i-- > 0;) {
        for (uint32_t k = i + 1; k < count; k++)
            x[i] -= lower[k][i] * x[k];
        x[i] /= lower[i][i];
        coefficients[i] = x[i] / length[i];
        total += coefficients[i];
    }
    for (uint32_t i = 0; i < count; i++) {
        coefficients[i] /= total;
        size += fabs(coefficients[i]);
    }
    if (count > 0 && size < 1e9)
        return count;
    coefficients[0] = 1;
    return 1;
}
