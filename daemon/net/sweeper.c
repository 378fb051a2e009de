#include "daemon/net/sweeper.h"

enum {
    SWEEP_INTERVAL_MS = 500
};

void sweeper_init(struct sweeper *sweeper, struct loop *loop, bool (*sweep)(void *context),
                  void *context)
{
    uv_timer_init(&loop->uv, &sweeper->timer);
    sweeper->sweep = sweep;
    sweeper->context = context;
}

static void on_timer(uv_timer_t *timer)
{
    struct sweeper *sweeper = CONTAINER_OF(timer, struct sweeper, timer);
    if (!sweeper->sweep(sweeper->context))
        uv_timer_stop(timer);
}

void sweeper_start(struct sweeper *sweeper)
{
    if (!uv_is_active((uv_handle_t *)&sweeper->timer))
        uv_timer_start(&sweeper->timer, on_timer, SWEEP_INTERVAL_MS, SWEEP_INTERVAL_MS);
}
