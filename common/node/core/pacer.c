#include "common/node/core/pacer.h"

#include <assert.h>

void pacer_init(struct pacer *pacer, struct core *core, double budget_limit)
{
    *pacer = (struct pacer){
        .core = core, .rest_until = -INFINITY, .budget_limit = budget_limit, .empty_at = -INFINITY};
    timer_clear(&pacer->timer);
}

bool pacer_is_ready(struct pacer *pacer)
{
    if (pacer->running)
        return false;
    if (core_now(pacer->core) >= pacer->rest_until)
        return true;
    timer_set(&pacer->timer, pacer->rest_until);
    return false;
}

void pacer_start(struct pacer *pacer, struct work *work)
{
    assert(!pacer->running);
    pacer->running = true;
    pacer->started_at = core_now(pacer->core);
    core_run(pacer->core, work);
}

double pacer_end(struct pacer *pacer)
{
    double now = core_now(pacer->core);
    assert(pacer->running);
    pacer->running = false;
    pacer->rest_until = now + (now - pacer->started_at);
    timer_set(&pacer->timer, now);
    return now - pacer->started_at;
}

void pacer_charge(struct pacer *pacer, double seconds)
{
    pacer->empty_at = MAX(pacer->empty_at, core_now(pacer->core) - pacer->budget_limit) + seconds;
    pacer->rest_until = MAX(pacer->rest_until, pacer->empty_at);
}
