#include "ctl/lab/simulate/state.h"

#include <math.h>

void host_reschedule(struct host *host)
{
    /* The wake-up is set slightly late. Otherwise rounding could wake the node just before its
     * deadline, again and again. */
    double time = host->node ? node_deadline(host->node) - host->clock_offset : INFINITY;
    time = MAX(time, host->world->now) + 1e-7;
    if (time < host->wake_at) {
        host->wake_at = time;
        events_add(&host->world->events,
                   (struct event){.time = time, .kind = EVENT_WAKE, .host = host_number(host)});
    }
}

double world_draw_delay(struct world *world, double mean)
{
    return mean * (0.5 + random_unit(&world->random));
}
