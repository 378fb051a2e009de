#include "ctl/lab/simulate/pause.h"

#include <assert.h>
#include <math.h>

enum {
    DATAGRAM_BACKLOG = 256 /* datagrams that the kernel holds for a socket that isn't read */
};

struct pause {
    double until;
    struct event *waiting;
    size_t count, capacity;
    unsigned datagrams; /* among those */
};

void host_pause(struct host *host, double seconds)
{
    assert(host->node);
    if (!host->pause)
        host->pause = NEW(struct pause, 1);
    host->pause->until = MAX(host->pause->until, host->world->now + seconds);
    events_add(&host->world->events, (struct event){.time = host->pause->until,
                                                    .kind = EVENT_RESUME,
                                                    .host = host_number(host)});
}

void pause_take(struct host *host, const struct event *event)
{
    struct pause *pause = host->pause;
    if (event->kind == EVENT_RESUME) {
        if (event->time >= pause->until)
            pause_end(host);
    } else if (event->kind == EVENT_DATAGRAM && ++pause->datagrams > DATAGRAM_BACKLOG) {
        blob_release(event->blob);
    } else if (event->kind != EVENT_WAKE) {
        GROW(pause->waiting, pause->capacity, pause->count + 1);
        pause->waiting[pause->count++] = *event;
    }
}

void pause_end(struct host *host)
{
    struct pause *pause = host->pause;
    if (!pause)
        return;
    for (size_t i = 0; i < pause->count; i++)
        events_add(&host->world->events, pause->waiting[i]);
    free(pause->waiting);
    free(pause);
    host->pause = NULL;
    host->wake_at = INFINITY;
    host_reschedule(host);
}
