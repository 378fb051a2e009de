/* The time at which a part of the node next wants to be polled. The node clears a timer before it
 * polls that part, so each poll must set it again for all that the part still waits for. */
#pragma once

#include <math.h>

#include "common/base/memory.h"

struct timer {
    double due; /* INFINITY if the part waits for nothing */
};

/* A time that has always come. */
#define AT_ONCE (-INFINITY)

static inline void timer_clear(struct timer *timer)
{
    timer->due = INFINITY;
}

/* Asks for a poll no later than `time`. */
static inline void timer_set(struct timer *timer, double time)
{
    timer->due = MIN(timer->due, time);
}
