/* One member's gossip estimate: the state ξ of the paper's randomized scheme, and its time average
 * ψ (section 6), which tends to ξ′. A tick is estimate_gather and then estimate_spread.
 *
 * The paper has one clock and one α. Here a tick teleports m̂·u·Δt/α, and ψ = α·Σξ / ΣΔt. The mean
 * of α·ξ per unit of time then solves ξ′ = (1-m)·Φ·ξ′ + m·u, whatever each member's tick rate and
 * α. */
#pragma once

#include "common/base/random.h"
#include "common/rank/gossip.h"

struct estimate {
    /* One number for each row of Φ. For one of our groups it is the inbox: what the group kept, and
     * what has arrived since. For another member's group it is what has yet to be sent there. */
    double *pending;
    double *value; /* ξ, by group */
    double *sum;   /* Σξ, by group, with old ticks weighing less */
    double time;   /* ΣΔt, likewise */
    uint64_t ticks;

    /* The same two sums, over the ticks since the last cut. At the next cut they replace the
     * others. */
    double *recent_sum, recent_time;
    uint64_t cut_at; /* in ticks */
};

/* Starts from a guess at ξ′, which has one value for each group. `period` is the usual time between
 * ticks, in the unit of estimate_gather's `elapsed`. */
void estimate_start(struct estimate *estimate, const struct gossip *gossip, const double *guess,
                    double period);
/* The sending half of a tick. Each group draws a partition set, and adds to `pending` what it sends
 * and what it keeps. Returns how many values went to other groups. */
uint64_t estimate_spread(struct estimate *estimate, const struct gossip *gossip,
                         struct random *random);
/* The receiving half of a tick. Each group takes in what is pending for it, and teleportation for
 * the time that has `elapsed` since the last tick. `shares` is u, the groups' teleport shares.
 *
 * ψ forgets with a time constant of half the ticks so far, but of at most `window` ticks. Fading
 * alone would never undo a huge value, so old ticks are also cut off for good: each time the ticks
 * have doubled, or two windows have passed, those from before the previous such time are dropped.
 *
 * With a window of 0, ψ is the plain mean of the whole history, as in the paper. */
void estimate_gather(struct estimate *estimate, const struct gossip *gossip, const double *shares,
                     double elapsed, uint64_t window);
/* ψ, not normalised, for the caller to free. */
double *estimate_mean(const struct estimate *estimate, const struct gossip *gossip);
/* The state ξ on the scale of ψ, for the caller to free. It is noisier than ψ, but holds no
 * history. */
double *estimate_state(const struct estimate *estimate, const struct gossip *gossip, double period);
void estimate_free(struct estimate *estimate);
