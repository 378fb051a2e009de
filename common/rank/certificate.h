/* The certificate (beyond the paper): a proven bound on the error of any vector y of page values.
 *
 * Let M be the PageRank matrix, with teleportation, and m = 1 - damping. For x that sums to 1,
 * ‖x - x*‖₁ ≤ ‖Mx - x‖₁ / m. Take x = y / Σy, and the residual
 *
 *     r = (1-m)·A·y + m·v - y.
 *
 * Then Mx - x = (r - (Σr)·v/Σv) / Σy, whether or not pages leak, so
 *
 *     ‖x - x*‖₁ ≤ (‖r‖₁ + |Σr|) / (m·Σy).
 *
 * Each member knows its own part of these three sums. An allowance for rounding is added, so the
 * bound holds for the doubles that are shown, and never falls below about 3e-14. */
#pragma once

#include "common/rank/shard.h"

#define TOLERANCE_DEFAULT 1e-9

/* One member's sums, or those of several. */
struct certificate {
    struct sum total;    /* Σy */
    struct sum residual; /* ‖r‖₁ */
    struct sum drift;    /* Σr */
    struct sum scale;    /* ‖y‖₁ + m·Σv, which the rounding allowance is in proportion to */
};

/* One member's part. `y` has the values of the shard's pages, and `flow` is A·y for those pages,
 * including what other members sent. */
struct certificate certificate_of(const struct shard *shard, double damping, const double *y,
                                  const struct sum *flow);
void certificate_add(struct certificate *whole, const struct certificate *part);

/* In live ranks a member's residual is against the flows that it holds, which may be other versions
 * than the senders' values give. These three make up for that.
 *
 * The first is for a member's own part. `due` is the total that its values give to the others, and
 * `held` is the total that it has taken from them. The parts' drifts then add up to the true Σr. */
void certificate_balance_flows(struct certificate *part, double damping, double due, double held);
/* A bound on the 1-norm between the flow that is due and the version that its recipient holds, from
 * the odometers of that and of the last one sent, and what the sender has held back since. */
double certificate_flow_gap(double sent_odometer, double held_odometer, double held_back);
/* Adds such a bound, for one flow, to the residual. */
void certificate_add_gap(struct certificate *whole, double damping, double gap);

/* The bound, once every member's part is in; infinite if the total is not positive. */
double certificate_bound(const struct certificate *whole, double damping);
/* Whether rounding makes up most of the bound, so that more work cannot lower it much. */
bool certificate_at_floor(const struct certificate *whole);
/* A ‖r‖₁ that is sure to give a bound below `tolerance`, for values that sum to `total`. */
double certificate_residual_for(double tolerance, double damping, double total);
