#include "common/node/gossip/ticker.h"

#include <assert.h>

/* A tick accounts for at most four periods, or for this many seconds if that is longer. So a
 * process that wakes from a long pause doesn't flood the others with value. */
#define LEAST_PAUSE_CAP 2.0

void ticker_start(struct ticker *ticker)
{
    const struct member_data *data = ticker->core->data;
    uint64_t seed = data->settings.seed;
    ticker->draws.state =
        seed ? seed ^ identity_member(&data->identity)->id : core_random(ticker->core);
}

void ticker_adopt(struct ticker *ticker, struct plan *plan, struct estimate *fresh)
{
    struct plan *old = ticker->plan;
    double now = core_now(ticker->core), period = plan->view->data->settings.tick_ms / 1000;
    if (!old || old->groups_digest != plan->groups_digest)
        ticker->grouping = core_random(ticker->core);
    if (old && old->digest == plan->digest) {
        estimate_free(fresh);
    } else {
        estimate_free(&ticker->estimate);
        ticker->estimate = *fresh;
        ticker->ticked_at = now;
        estimate_spread(&ticker->estimate, &plan->gossip, &ticker->draws);
    }
    if (!old || ticker->next_tick > now + 1.5 * period)
        ticker->next_tick = now + core_jittered(ticker->core, period);
    ticker->plan = plan;
    plan_free(old);
    timer_set(&ticker->timer, ticker->next_tick);
}

static void tick(struct ticker *ticker, double now)
{
    const struct plan *plan = ticker->plan;
    const struct settings *settings = &plan->view->data->settings;
    double period = settings->tick_ms / 1000;
    double elapsed = MIN(now - ticker->ticked_at, MAX(4 * period, LEAST_PAUSE_CAP));
    estimate_gather(&ticker->estimate, &plan->gossip, plan->view->groups.teleport, elapsed,
                    settings->window_ticks);
    estimate_spread(&ticker->estimate, &plan->gossip, &ticker->draws);
    ticker->ticked_at = now;
    /* The next tick is counted from when this one was due, so that late timers don't slow the rate.
     * Ticks that were missed altogether are not made up for. */
    ticker->next_tick =
        MAX(ticker->next_tick, now - period / 2) + core_jittered(ticker->core, period);
}

bool ticker_poll(struct ticker *ticker)
{
    double now = core_now(ticker->core);
    bool due = now >= ticker->next_tick;
    assert(ticker->plan); /* the timer is first set with a plan */
    if (due)
        tick(ticker, now);
    timer_set(&ticker->timer, ticker->next_tick);
    return due;
}

struct snapshot ticker_snapshot(const struct ticker *ticker)
{
    const struct plan *plan = ticker->plan;
    if (!plan)
        return (struct snapshot){0};
    return (struct snapshot){view_hold(plan->view),
                             estimate_mean(&ticker->estimate, &plan->gossip)};
}

struct snapshot ticker_state(const struct ticker *ticker)
{
    const struct plan *plan = ticker->plan;
    if (!plan)
        return (struct snapshot){0};
    double period = plan->view->data->settings.tick_ms / 1000;
    return (struct snapshot){view_hold(plan->view),
                             estimate_state(&ticker->estimate, &plan->gossip, period)};
}

void ticker_free(struct ticker *ticker)
{
    plan_free(ticker->plan);
    estimate_free(&ticker->estimate);
}
