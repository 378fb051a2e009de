/* The sweeper is the one timer behind the deadlines of greetings and name look-ups. While any of
 * those is pending, it has them checked twice a second. Otherwise it is off, and costs nothing. */
#pragma once

#include "daemon/core/loop.h"

struct sweeper {
    uv_timer_t timer;
    /* Ends whatever is overdue. Returns whether any deadline is still pending. */
    bool (*sweep)(void *context);
    void *context;
};

/* The timer is closed by loop_close, so the sweeper must last until then. */
void sweeper_init(struct sweeper *sweeper, struct loop *loop, bool (*sweep)(void *context),
                  void *context);
/* Call this whenever a deadline is set. It does nothing if the sweeper is running. */
void sweeper_start(struct sweeper *sweeper);
