/* The member's running estimate ψ, and the random ticks that advance it. */
#pragma once

#include "common/node/core/core.h"
#include "common/node/gossip/plan.h"

struct ticker {
    struct core *core;
    struct plan *plan;        /* NULL until the first is built */
    struct estimate estimate; /* by the plan's rows */
    /* A random name for the present numbering of our groups. Datagrams to us must carry it, so none
     * from before a change of groups, or from before a restart, is ever added. */
    uint64_t grouping;
    struct timer timer;
    double ticked_at, next_tick;
    struct random draws;
};

/* Seeds the draws. */
void ticker_start(struct ticker *ticker);
/* Goes on with a new plan, and takes over both arguments. `fresh` replaces the estimate, unless the
 * new plan has the same Φ and the same terms as the old. */
void ticker_adopt(struct ticker *ticker, struct plan *plan, struct estimate *fresh);
/* Ticks if it is time, and returns whether it did. The values for other members are then in
 * `estimate.pending`. */
bool ticker_poll(struct ticker *ticker);
/* ψ. Free it with snapshot_free. */
struct snapshot ticker_snapshot(const struct ticker *ticker);
/* The same with the state ξ in the place of ψ. A new plan goes on from this, so that nothing of the
 * old mean passes into the new. */
struct snapshot ticker_state(const struct ticker *ticker);
void ticker_free(struct ticker *ticker);
