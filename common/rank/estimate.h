/* The state ξ of the randomized scheme and its time average ψ (section 6), for one member.
 *
 * The paper has one clock and one α. Here a tick teleports m̂·u·Δt/α, and ψ = α·Σξ / ΣΔt. The mean
 * of α·ξ per unit of time then solves ξ′ = (1-m)·Φ·ξ′ + m·u, whatever each member's tick rate and
 * α. */
#pragma once

#include "common/base/random.h"
#include "common/rank/gossip.h"

struct estimate {
    /* One number for each row of Φ. For our groups it is the inbox, with what they kept; for other
     * members' groups, what is yet to be sent. */
    double *pending;
    double *value; /* ξ */
    double *sum;   /* Σξ, with old ticks weighing less */
    double time;   /* ΣΔt, likewise */
    uint64_t ticks;
};

/* Starts from a guess at ξ′, for ticks of about `period`. */
void estimate_start(struct estimate *estimate, const struct gossip *gossip, const double *guess,
                    double period);
/* One step: each group draws and spreads its value, into `pending`. Returns how many values went to
 * other groups. */
uint64_t estimate_spread(struct estimate *estimate, const struct gossip *gossip,
                         struct random *random);
/* The other: each group takes in what is pending, and teleportation for the time that has passed.
 * `shares` is u. ψ forgets with a time constant of half the ticks so far, but of at most `window`
 * ticks; with a window of 0 it is the plain mean of the whole history, as in the paper. */
void estimate_gather(struct estimate *estimate, const struct gossip *gossip, const double *shares,
                     double elapsed, uint64_t window);
/* ψ, not normalised, for the caller to free. */
double *estimate_mean(const struct estimate *estimate, const struct gossip *gossip);
void estimate_free(struct estimate *estimate);
