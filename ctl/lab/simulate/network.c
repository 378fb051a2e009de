#include "ctl/lab/simulate/network.h"

#include "ctl/lab/simulate/addresses.h"

void host_inject(struct host *from, struct host *to, struct blob *datagram)
{
    struct world *world = from->world;
    events_add(&world->events,
               (struct event){.time = world->now + world_draw_delay(world, world->delay),
                              .kind = EVENT_DATAGRAM,
                              .host = host_number(to),
                              .other = host_number(from),
                              .blob = blob_hold(datagram)});
}

static void send_datagram(struct host *from, struct host *to, const void *bytes, size_t size)
{
    struct world *world = from->world;
    struct buffer copy = {0};
    buffer_add(&copy, bytes, size);
    struct blob *datagram = blob_of(&copy);
    host_count_traffic(from, to, (struct traffic){.datagrams = 1, .datagram_bytes = size});
    if ((!world->hooks.datagram ||
         world->hooks.datagram(world->hooks.context, from, to, datagram)) &&
        random_unit(&world->random) >= world->loss) {
        host_inject(from, to, datagram);
        if (random_unit(&world->random) < world->duplication)
            host_inject(from, to, datagram);
    }
    blob_release(datagram);
}

void network_send_datagram(void *context, const struct member *to, const void *bytes, size_t size)
{
    struct host *host = context;
    const struct endpoint *endpoint = sessions_datagram_endpoint(&host->sessions, to->id);
    if (!endpoint || endpoint_host(endpoint) == NONE)
        return;
    struct host *recipient = &host->world->hosts[endpoint_host(endpoint)];
    if (recipient->ip == endpoint_ip(endpoint))
        send_datagram(host, recipient, bytes, size);
}

void network_deliver_datagram(struct host *to, const struct event *event)
{
    struct world *world = to->world;
    struct host *from = &world->hosts[event->other];
    if (!to->node || !hosts_reach(from, to) || from->blocks_udp || to->blocks_udp)
        return;
    node_datagram(to->node, event->blob->data, event->blob->size, &world->reply);
    if (world->reply.size)
        send_datagram(to, from, world->reply.data, world->reply.size);
}

void network_connect(void *context, const struct member *to, const struct relay_choice *relays)
{
    struct host *host = context;
    sessions_connect(&host->sessions, to->id, relays);
}

void network_disconnect(void *context, uint64_t member)
{
    struct host *host = context;
    sessions_disconnect(&host->sessions, member);
}

void network_send(void *context, uint64_t member, uint8_t type, struct blob *message)
{
    struct host *from = context;
    struct world *world = from->world;
    if (!sessions_is_up(&from->sessions, member))
        return;
    struct host *to = &world->hosts[names_find(&world->ids, (const char *)&member, sizeof member)];
    struct blob *forged = world->hooks.tamper
                              ? world->hooks.tamper(world->hooks.context, from, to, type, message)
                              : NULL;
    host_count_traffic(from, to, (struct traffic){.messages = 1}); /* streams count the bytes */
    sessions_send(&from->sessions, member, type, forged ? forged : message);
    blob_release(forged);
}

bool network_is_sending(void *context, uint64_t member)
{
    const struct host *host = context;
    return sessions_is_sending(&host->sessions, member);
}

void network_send_to_visitor(void *context, uint64_t visit, uint8_t type, struct blob *message)
{
    struct host *host = context;
    if (host->world->hooks.to_visitor)
        host->world->hooks.to_visitor(host->world->hooks.context, visit, type, message);
    visits_send(&host->sessions.visits, visit, type, message);
}

void network_datagram_added(void *context, const uint8_t *bytes, size_t size)
{
    struct host *host = context;
    if (host->world->hooks.added)
        host->world->hooks.added(host->world->hooks.context, host,
                                 &(struct blob){.size = size, .data = (uint8_t *)bytes});
}
