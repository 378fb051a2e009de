#include "ctl/lab/simulate/state.h"

void host_reschedule(struct host *host)
{
    if (!host->node)
        return;
    /* The wake-up is set slightly late. Otherwise rounding could wake the node just before its
     * deadline, again and again. */
    double time = MIN(node_deadline(host->node), sessions_deadline(&host->sessions));
    time = MAX(time - host->clock_offset, host->world->now) + 1e-7;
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

static void add_traffic(struct traffic *total, struct traffic more)
{
    total->datagrams += more.datagrams;
    total->datagram_bytes += more.datagram_bytes;
    total->messages += more.messages;
    total->message_bytes += more.message_bytes;
}

void host_count_traffic(struct host *from, struct host *to, struct traffic more)
{
    add_traffic(&from->sent, more);
    add_traffic(&to->received, more);
    add_traffic(&from->world->traffic, more);
}
