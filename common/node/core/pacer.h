/* Limits work that other members can cause, such as rebuilding after each statement. One piece runs
 * at a time, and is followed by a rest as long as it took. So however often a neighbour changes its
 * mind, that work takes at most half of a core. */
#pragma once

#include "common/node/core/core.h"

struct pacer {
    struct core *core;
    struct timer timer; /* for all who have work to start */
    bool running;
    double started_at, rest_until;
};

void pacer_init(struct pacer *pacer, struct core *core);
/* Whether work may start now. If not, the timer fires once it may. */
bool pacer_is_ready(struct pacer *pacer);
/* The pacer must be ready. The work's `finish` must call pacer_end. */
void pacer_start(struct pacer *pacer, struct work *work);
void pacer_end(struct pacer *pacer);
