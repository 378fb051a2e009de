#include "ctl/lab/simulate/network.h"

#include "common/wire/channel.h"

#define CALL_TIME 5.0 /* seconds until a call into a partition is given up */

/* One host's end of a session. */
struct endpoint {
    uint32_t host, calls; /* `calls` counts its attempts to connect */
    bool calling, up;
    bool broken;     /* a message to this end was lost, so no later one arrives */
    double clear_at; /* when the last message to this end arrives */
};

/* The connection between two hosts. It is kept for good, and each reconnection is a new
 * generation. */
struct session {
    uint32_t generation;
    struct endpoint ends[2];
};

static struct host *host_of(struct world *world, uint64_t id)
{
    return &world->hosts[names_find(&world->ids, (const char *)&id, sizeof id)];
}

static uint64_t id_of(const struct host *host)
{
    return identity_member(&host->data->identity)->id;
}

/* Finds the two hosts' session, or makes it. The pointer is valid until the next session is
 * made. */
static struct session *session_of(struct world *world, uint32_t a, uint32_t b)
{
    uint32_t key[] = {MIN(a, b), MAX(a, b)}, known = world->session_keys.count;
    uint32_t number = names_add(&world->session_keys, (const char *)key, sizeof key);
    if (number == known) {
        GROW(world->sessions, world->session_capacity, (size_t)known + 1);
        world->sessions[number] = (struct session){.ends = {{.host = key[0]}, {.host = key[1]}}};
        for (int i = 0; i < 2; i++) {
            struct host *host = &world->hosts[key[i]];
            GROW(host->sessions, host->session_capacity, host->session_count + 1);
            host->sessions[host->session_count++] = number;
        }
    }
    return &world->sessions[number];
}

static struct endpoint *near_end(struct session *session, uint32_t host)
{
    return &session->ends[session->ends[0].host == host ? 0 : 1];
}

static struct endpoint *far_end(struct session *session, uint32_t host)
{
    return &session->ends[session->ends[0].host == host ? 1 : 0];
}

static void add_traffic(struct traffic *total, struct traffic more)
{
    total->datagrams += more.datagrams;
    total->datagram_bytes += more.datagram_bytes;
    total->messages += more.messages;
    total->message_bytes += more.message_bytes;
}

static void count(struct host *from, struct host *to, struct traffic more)
{
    add_traffic(&from->sent, more);
    add_traffic(&to->received, more);
    add_traffic(&from->world->traffic, more);
}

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
    count(from, to, (struct traffic){.datagrams = 1, .datagram_bytes = size});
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
    send_datagram(host, host_of(host->world, to->id), bytes, size);
}

static void deliver_datagram(struct host *from, struct host *to, const struct blob *datagram)
{
    struct world *world = to->world;
    if (!to->node || from->side != to->side)
        return;
    const uint64_t *added = &node_counters(to->node)->datagrams[COUNT_ADDED], before = *added;
    node_datagram(to->node, datagram->data, datagram->size, &world->reply);
    if (*added > before && world->hooks.added)
        world->hooks.added(world->hooks.context, to, datagram);
    if (world->reply.size)
        send_datagram(to, from, world->reply.data, world->reply.size);
}

/* Sends an event to the session's other end, to arrive after all that is already on its way
 * there. */
static void send_in_order(struct world *world, struct session *session, uint32_t from,
                          struct event event)
{
    struct endpoint *to = far_end(session, from);
    double arrival = world->now + world_draw_delay(world, world->delay);
    event.time = to->clear_at = MAX(to->clear_at, arrival);
    event.host = to->host;
    event.other = from;
    event.generation = session->generation;
    events_add(&world->events, event);
}

void network_send(void *context, uint64_t member, uint8_t type, struct blob *message)
{
    struct host *from = context, *to = host_of(from->world, member);
    struct world *world = from->world;
    struct session *session = session_of(world, host_number(from), host_number(to));
    if (!near_end(session, host_number(from))->up)
        return;
    struct blob *forged = world->hooks.tamper
                              ? world->hooks.tamper(world->hooks.context, from, to, type, message)
                              : NULL;
    count(from, to,
          (struct traffic){.messages = 1, .message_bytes = channel_wire_size(message->size)});
    send_in_order(world, session, host_number(from),
                  (struct event){.kind = EVENT_MESSAGE,
                                 .type = type,
                                 .blob = forged ? forged : blob_hold(message)});
}

static void hang_up(struct world *world, struct session *session, uint32_t host, bool silent)
{
    struct endpoint *end = near_end(session, host);
    if (end->up && !silent)
        send_in_order(world, session, host, (struct event){.kind = EVENT_HANG_UP});
    end->up = end->calling = false;
}

void network_disconnect(void *context, uint64_t member)
{
    struct host *host = context;
    struct world *world = host->world;
    hang_up(world, session_of(world, host_number(host), host_number(host_of(world, member))),
            host_number(host), false);
}

void network_hang_up_all(struct host *host, bool silent)
{
    for (size_t i = 0; i < host->session_count; i++)
        hang_up(host->world, &host->world->sessions[host->sessions[i]], host_number(host), silent);
}

void network_connect(void *context, const struct member *to)
{
    struct host *host = context;
    struct world *world = host->world;
    uint32_t other = host_number(host_of(world, to->id));
    struct endpoint *end = near_end(session_of(world, host_number(host), other), host_number(host));
    end->calling = true;
    host->calls++;
    events_add(&world->events,
               (struct event){.time = world->now + world_draw_delay(world, 4 * world->delay),
                              .kind = EVENT_CALL,
                              .host = host_number(host),
                              .other = other,
                              .generation = ++end->calls});
}

static bool would_accept(const struct host *host, const struct host *caller)
{
    const struct roster *ours = member_data_roster(host->data),
                        *theirs = member_data_roster(caller->data);
    return roster_find(ours, id_of(caller)) != NONE && ours->damping == theirs->damping &&
           ours->dangling == theirs->dangling;
}

/* Decides an attempt to connect: it times out across a partition, is refused, or opens a
 * session. */
static void end_call(struct world *world, const struct event *event)
{
    struct host *caller = &world->hosts[event->host], *called = &world->hosts[event->other];
    struct session *session = session_of(world, event->host, event->other);
    struct endpoint *near = near_end(session, event->host), *far = far_end(session, event->host);
    if (!near->calling || near->calls != event->generation)
        return;
    if (event->kind == EVENT_CALL && (caller->side != called->side || host_is_paused(called))) {
        events_add(&world->events, (struct event){.time = world->now + CALL_TIME,
                                                  .kind = EVENT_NO_ANSWER,
                                                  .host = event->host,
                                                  .other = event->other,
                                                  .generation = event->generation});
        return;
    }
    near->calling = false;
    if (event->kind == EVENT_NO_ANSWER || !called->node || !would_accept(called, caller)) {
        node_peer_down(caller->node, id_of(called),
                       event->kind == EVENT_NO_ANSWER ? "no answer" : "connection refused");
        return;
    }
    bool stale = far->up;
    session->generation++;
    far->up = false;
    if (stale)
        node_peer_down(called->node, id_of(caller), "it started a new session");
    session = session_of(world, event->host, event->other);
    for (int i = 0; i < 2; i++)
        session->ends[i] =
            (struct endpoint){session->ends[i].host, session->ends[i].calls, .up = true};
    count(caller, called,
          (struct traffic){.messages = 2, .message_bytes = HELLO_SIZE + FRAME_HEADER_SIZE});
    count(called, caller, (struct traffic){.messages = 1, .message_bytes = HELLO_SIZE});
    node_peer_up(caller->node, id_of(called));
    node_peer_up(called->node, id_of(caller));
    host_reschedule(called);
}

static void deliver(struct world *world, const struct event *event)
{
    struct host *host = &world->hosts[event->host], *from = &world->hosts[event->other];
    struct session *session = session_of(world, event->host, event->other);
    struct endpoint *end = near_end(session, event->host);
    if (session->generation != event->generation)
        return;
    if (host->side != from->side)
        end->broken = true;
    if (end->broken)
        return;
    if (end->up && event->kind == EVENT_MESSAGE) {
        node_message(host->node, id_of(from), event->type, event->blob);
    } else if (end->up) {
        end->up = false;
        node_peer_down(host->node, id_of(from), "it closed the connection");
    } else if (host->node && event->kind == EVENT_MESSAGE) { /* a reset */
        send_in_order(world, session, event->host, (struct event){.kind = EVENT_HANG_UP});
    }
}

void network_handle(struct world *world, const struct event *event)
{
    if (event->kind == EVENT_DATAGRAM)
        deliver_datagram(&world->hosts[event->other], &world->hosts[event->host], event->blob);
    else if (event->kind == EVENT_CALL || event->kind == EVENT_NO_ANSWER)
        end_call(world, event);
    else
        deliver(world, event);
    blob_release(event->blob);
}
