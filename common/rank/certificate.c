#include "common/rank/certificate.h"

#include <assert.h>
#include <float.h>
#include <math.h>

/* With u = DBL_EPSILON / 2, a flow in r is off by at most 12u of its size:
 *
 *     6u  in a share of the matrix: a weight, and its column's total, were each written in decimal
 *         and added up from repeats; then comes the total's own sum, and the division
 *     1u  in the share's product with y
 *     2u  in two compensated sums, the sender's and ours
 *     3u  for the damping having been written in decimal, the product with it, and adding m·v
 *
 * The flows add up to at most ‖y‖₁. A term of m·v is off by less; a factor common to all of v does
 * not change x*. All that counts twice, in ‖r‖₁ and in Σr, which makes 24u. Dividing by Σy to show
 * the values adds 3u. The last 5u cover the second order of sums with up to 10⁸ terms. */
static const double rounding = 16 * DBL_EPSILON;

struct certificate certificate_of(const struct shard *shard, double damping, const double *y,
                                  const struct sum *flow)
{
    assert(damping >= 0 && damping < 1);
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

void certificate_balance_flows(struct certificate *part, double damping, double due, double held)
{
    sum_add(&part->drift, damping * (due - held));
    sum_add(&part->scale, due + held); /* for the rounding of those two sums */
}

double certificate_flow_gap(double sent_odometer, double held_odometer, double held_back)
{
    return fabs(sent_odometer - held_odometer) + held_back;
}

void certificate_add_gap(struct certificate *whole, double damping, double gap)
{
    sum_add(&whole->residual, damping * gap);
}

static double measured_residual(const struct certificate *whole)
{
    return sum_value(whole->residual) + fabs(sum_value(whole->drift));
}

double certificate_bound(const struct certificate *whole, double damping)
{
    assert(damping >= 0 && damping < 1);
    double total = sum_value(whole->total);
    if (!(total > 0))
        return INFINITY;
    double bound =
        (measured_residual(whole) + rounding * sum_value(whole->scale)) / ((1 - damping) * total);
    /* The last factor covers the rounding errors that are in proportion to the bound itself: those
     * of the line above, of 1 - damping, and of subtracting y. */
    return isnan(bound) ? INFINITY : bound * (1 + 1e-9);
}

bool certificate_at_floor(const struct certificate *whole)
{
    return measured_residual(whole) <= rounding * sum_value(whole->scale) / 2;
}

double certificate_residual_for(double tolerance, double damping, double total)
{
    return 0.45 * tolerance * (1 - damping) * total;
}
