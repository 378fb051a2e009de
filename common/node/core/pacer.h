/* Limits work that other members can cause, such as rebuilding after each statement. One piece runs
 * at a time, and is followed by a rest as long as it took. So however often a neighbour changes its
 * mind, that work takes at most half of a core.
 *
 * A pacer may also have a budget, which is counted in seconds. It grows with the clock up to a
 * limit, each piece of work is charged to it, and work waits while it is overdrawn. So a burst runs
 * at full speed, and work that never ends slows to one piece for each charge. */
#pragma once

#include "common/node/core/core.h"

struct pacer {
    struct core *core;
    struct timer timer; /* for all who have work to start */
    bool running;
    double started_at, rest_until;
    double budget_limit;
    double empty_at; /* the budget is the time since then */
};

/* The budget starts out at its limit. */
void pacer_init(struct pacer *pacer, struct core *core, double budget_limit);
/* Whether work may start now. If not, the timer fires once it may. */
bool pacer_is_ready(struct pacer *pacer);
/* The pacer must be ready. The work's `finish` must call pacer_end. */
void pacer_start(struct pacer *pacer, struct work *work);
/* Returns how long the work took. */
double pacer_end(struct pacer *pacer);
void pacer_charge(struct pacer *pacer, double seconds);
