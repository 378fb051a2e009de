#include "common/rank/certificate.h"

#include <float.h>
#include <math.h>

/* With u = DBL_EPSILON / 2, a term of r is off by at most 10u of its size: 3u in a share of the
 * matrix, u in its product with y, u in each of two compensated sums (the sender's and ours), 3u in
 * forming r, and u for the damping or a weight having been written in decimal. That counts twice,
 * in ‖r‖₁ and in Σr. The rest covers the totals, and the division by Σy when values are shown. */
static const double rounding = 12 * DBL_EPSILON;

struct certificate certificate_of(const struct shard *shard, double damping, const double *y,
                                  const struct sum *flow)
{
    struct certificate part = {0};
    double scale = (1 - damping) * shard->share;
    for (uint32_t page = 0; page < shard->pages; page++) {
        double r =
            damping * sum_value(flow[page]) + (1 - damping) * shard->teleport[page] - y[page];
        sum_add(&part.total, y[page]);
        sum_add(&part.residual, fabs(r));
        sum_add(&part.drift, r);
        scale += fabs(y[page]); /* no less than the flows out of this page */
    }
    part.scale.high = scale;
    return part;
}

void certificate_add(struct certificate *whole, const struct certificate *part)
{
    sum_add(&whole->total, sum_value(part->total));
    sum_add(&whole->residual, sum_value(part->residual));
    sum_add(&whole->drift, sum_value(part->drift));
    sum_add(&whole->scale, sum_value(part->scale));
}

static double measured(const struct certificate *whole)
{
    return sum_value(whole->residual) + fabs(sum_value(whole->drift));
}

double certificate_bound(const struct certificate *whole, double damping)
{
    double total = sum_value(whole->total);
    if (!(total > 0))
        return INFINITY;
    double bound = (measured(whole) + rounding * sum_value(whole->scale)) / ((1 - damping) * total);
    return bound * (1 + 1e-9); /* for the rounding in this line, and in 1 - damping */
}

bool certificate_at_floor(const struct certificate *whole)
{
    return measured(whole) <= rounding * sum_value(whole->scale) / 2;
}

double certificate_residual_for(double tolerance, double damping, double total)
{
    return 0.45 * tolerance * (1 - damping) * total;
}
