#include "daemon/net/connections.h"

#include <assert.h>
#include <sodium.h>

#include "common/node/node.h"
#include "daemon/core/log.h"
#include "daemon/net/sweeper.h"

/* Seconds for our call to be answered, and for a caller to prove who it is. */
#define GREETING_TIME 5.0

enum {
    UNPROVEN_LIMIT = 256,
    QUEUE_LIMIT = 2 * MESSAGE_LIMIT, /* bytes queued on one connection */
    /* Each queued message counts for this much more, so that the limit bounds their number too. */
    QUEUE_OVERHEAD = 4096,
};

struct queued_message {
    struct queued_message *next;
    uint8_t type;
    struct blob *message;
    size_t offset; /* of the first byte that is not in a frame yet */
};

/* Our key and the roster. A reload replaces them, so they are fetched anew for each use. */
static const struct identity *our_identity(const struct connection *connection)
{
    return &node_member_data(connection->connections->node)->identity;
}

/* Unproven connections */

static void add_unproven(struct connections *connections, struct connection *connection)
{
    assert(connections->unproven_count < UNPROVEN_LIMIT);
    struct connection **end = &connections->unproven;
    while (*end)
        end = &(*end)->next_unproven;
    *end = connection;
    connections->unproven_count++;
}

static void remove_unproven(struct connections *connections, struct connection *connection)
{
    struct connection **link = &connections->unproven;
    while (*link != connection) {
        assert(*link);
        link = &(*link)->next_unproven;
    }
    *link = connection->next_unproven;
    connections->unproven_count--;
}

/* The unproven connection to close when there are too many: the oldest that has not even sent a
 * member's call, or failing that the oldest. Silent callers then can't push a member out. */
static struct connection *least_promising(const struct connections *connections)
{
    for (struct connection *at = connections->unproven; at; at = at->next_unproven)
        if (at->channel.state == AWAITING_CALL)
            return at;
    return connections->unproven;
}

/* Sending */

static void enqueue(struct connection *connection, uint8_t type, struct blob *message)
{
    struct queued_message *queued = NEW(struct queued_message, 1);
    *queued = (struct queued_message){.type = type, .message = blob_hold(message)};
    if (connection->first)
        connection->last->next = queued;
    else
        connection->first = queued;
    connection->last = queued;
    connection->queued_bytes += message->size + QUEUE_OVERHEAD;
}

static void dequeue(struct connection *connection)
{
    struct queued_message *queued = connection->first;
    connection->first = queued->next;
    connection->queued_bytes -= queued->message->size + QUEUE_OVERHEAD;
    assert(connection->first || connection->queued_bytes == 0);
    blob_release(queued->message);
    free(queued);
}

/* Gives the stream its next bytes, if it is ready for them. Frames are hashed and signed only as
 * the stream drains, so that a long message never stalls the event loop. */
static void send_queued(struct connection *connection)
{
    if (!tcp_can_write(connection->stream))
        return;
    while (connection->first && connection->out.size < FRAME_LIMIT) {
        struct queued_message *queued = connection->first;
        if (channel_write(&connection->channel, our_identity(connection), queued->type,
                          queued->message, &queued->offset, &connection->out))
            dequeue(connection);
    }
    if (connection->out.size)
        tcp_write(connection->stream, &connection->out);
}

void connection_send(struct connection *connection, uint8_t type, struct blob *message)
{
    assert(connection->open);
    enqueue(connection, type, message);
    if (connection->queued_bytes > QUEUE_LIMIT)
        connection_close(connection, "it does not read what it is sent");
    send_queued(connection);
}

/* Greeting and receiving */

static void take_session_number(struct connection *connection, uint64_t member)
{
    const struct connection_events *events = &connection->connections->events;
    connection->session_number = events->session_number(events->context, member);
}

static void answer_call(struct connection *connection)
{
    take_session_number(connection, connection->channel.peer);
    channel_answer(&connection->channel, our_identity(connection), connection->session_number,
                   &connection->out);
}

static void finish_greeting(struct connection *connection)
{
    struct connections *connections = connection->connections;
    assert(!connection->open);
    if (!connection->outgoing)
        remove_unproven(connections, connection);
    connection->open = true;
    connections->events.opened(connections->events.context, connection);
    assert(connection->owner || tcp_is_closing(connection->stream));
}

static void deliver_message(struct connection *connection)
{
    struct channel *channel = &connection->channel;
    assert(connection->open);
    struct blob *message = blob_of(&channel->message);
    node_message(connection->connections->node, channel->peer, channel->type, message);
    blob_release(message);
}

static void log_refusal(const struct connection *connection, const struct error *error)
{
    const struct roster *roster = our_identity(connection)->roster;
    uint32_t member = roster_find(roster, connection->channel.peer);
    char source[ADDRESS_TEXT_SIZE];
    log_unauthenticated("refused a connection from %s%s%s: %s",
                        endpoint_text(&connection->remote, source),
                        member == NONE ? "" : " in the name of ",
                        member == NONE ? "" : roster->members[member].name, error->text);
}

static void fail(struct connection *connection, const struct error *error)
{
    if (!connection->owner)
        log_refusal(connection, error);
    send_queued(connection); /* a refusal is short, so it leaves before the stream closes */
    connection_close(connection, error->text);
}

/* Takes bytes from `in` up to the channel's next event, and acts on that. */
static void read_next(struct connection *connection, struct codec *in)
{
    struct channel *channel = &connection->channel;
    struct error error;
    switch (channel_read(channel, our_identity(connection), in, &connection->out, &error)) {
    case CHANNEL_MORE:
        /* Only whole frames show that the peer is alive: anyone on the path could drip bytes. */
        break;
    case CHANNEL_CALLED:
        answer_call(connection);
        break;
    case CHANNEL_OPENED:
        finish_greeting(connection);
        break;
    case CHANNEL_FRAME:
        node_peer_heard(connection->connections->node, channel->peer);
        break;
    case CHANNEL_MESSAGE:
        deliver_message(connection);
        break;
    case CHANNEL_FAILED:
        fail(connection, &error);
        break;
    }
}

/* The stream's events */

static void on_connected(void *owner)
{
    struct connection *connection = owner;
    assert(connection->outgoing);
    take_session_number(connection, connection->callee);
    channel_call(&connection->channel, our_identity(connection), connection->callee,
                 connection->session_number, &connection->out);
    send_queued(connection);
}

static void on_received(void *owner, const void *bytes, size_t size)
{
    struct connection *connection = owner;
    struct codec in = codec_reading(bytes, size);
    while (in.left && !tcp_is_closing(connection->stream))
        read_next(connection, &in);
    send_queued(connection);
}

static void on_written(void *connection)
{
    send_queued(connection);
}

static void on_ended(void *connection, const char *reason)
{
    connection_close(connection, reason);
}

static void on_closed(void *owner)
{
    struct connection *connection = owner;
    if (connection->owner)
        connection->connections->events.closed(connection->owner);
    while (connection->first)
        dequeue(connection);
    channel_free(&connection->channel);
    buffer_free(&connection->out);
    free(connection);
}

/* Making and closing connections */

static struct connection *new_connection(struct connections *connections)
{
    static const struct tcp_events events = {
        .connected = on_connected,
        .received = on_received,
        .written = on_written,
        .ended = on_ended,
        .closed = on_closed,
    };
    assert(connections->node);
    struct connection *connection = NEW(struct connection, 1);
    uint8_t nonce[NONCE_SIZE];
    randombytes_buf(nonce, sizeof nonce);
    channel_init(&connection->channel, nonce);
    connection->connections = connections;
    connection->stream = tcp_new(connections->loop, &events, connection);
    connection->deadline = loop_now() + GREETING_TIME;
    sweeper_start(connections->sweeper);
    return connection;
}

struct connection *connection_new_outgoing(struct connections *connections, uint64_t member,
                                           void *owner)
{
    struct connection *connection = new_connection(connections);
    connection->owner = owner;
    connection->outgoing = true;
    connection->callee = member;
    return connection;
}

void connection_call(struct connection *connection, const union endpoint *endpoint)
{
    assert(connection->outgoing && connection->owner);
    tcp_connect(connection->stream, endpoint);
}

static void accept_caller(void *owner, struct tcp_listener *listener)
{
    struct connections *connections = owner;
    if (connections->unproven_count == UNPROVEN_LIMIT)
        connection_close(least_promising(connections), "");
    struct connection *connection = new_connection(connections);
    add_unproven(connections, connection);
    if (!tcp_accept(connection->stream, listener, &connection->remote))
        connection_close(connection, "");
}

void connection_close(struct connection *connection, const char *reason)
{
    struct connections *connections = connection->connections;
    if (tcp_is_closing(connection->stream))
        return;
    if (!connection->open && !connection->outgoing) {
        remove_unproven(connections, connection);
        connections->refused++;
    }
    tcp_close(connection->stream);
    if (connection->owner)
        connections->events.lost(connection->owner, connection, reason);
}

void connections_init(struct connections *connections, struct loop *loop, struct sweeper *sweeper,
                      const struct connection_events *events)
{
    *connections = (struct connections){.loop = loop, .sweeper = sweeper, .events = *events};
}

int connections_listen(struct connections *connections, const union endpoint *endpoint)
{
    struct tcp_listener **listener = &connections->listeners[endpoint_family(endpoint)];
    assert(!*listener);
    /* The whole backlog is accepted in one turn of the loop. A longer one could push a member's
     * call out of the unproven list before a byte of it is read. */
    int backlog = UNPROVEN_LIMIT / 2;
    return tcp_listen(listener, connections->loop, endpoint, backlog, accept_caller, connections);
}

bool connections_sweep(struct connections *connections)
{
    while (connections->unproven && connections->unproven->deadline <= loop_now())
        connection_close(connections->unproven, "");
    return connections->unproven != NULL;
}

void connections_stop(struct connections *connections)
{
    for (int family = 0; family < FAMILIES; family++)
        tcp_listener_close(connections->listeners[family]);
    while (connections->unproven)
        connection_close(connections->unproven, "the daemon is stopping");
    assert(connections->unproven_count == 0);
}
