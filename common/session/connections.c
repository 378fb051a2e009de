#include "common/session/connections.h"

#include <assert.h>
#include <sodium.h>

#include "common/node/node.h"
#include "common/wire/terms.h"

/* Seconds for our call to be answered, and for a caller to prove who it is. */
#define GREETING_TIME 5.0
/* Bytes a second at which a caller that has asked for our terms, or a visitor, must take them. */
#define LEAST_RATE 400.0

/* Our key and the roster. A reload replaces them, so they are fetched anew for each use. */
static const struct identity *our_identity(const struct connection *connection)
{
    return &node_member_data(connection->connections->node)->identity;
}

/* Unproven connections */

/* The unproven connection to close when there are too many: the oldest that has not even sent a
 * member's call, or failing that the oldest. Silent callers then can't push a member out. */
static struct connection *least_promising(const struct connections *connections)
{
    for (struct connection *at = connections->unproven; at; at = at->next)
        if (at->channel.state == AWAITING_CALL)
            return at;
    return connections->unproven;
}

static void add_unproven(struct connections *connections, struct connection *connection)
{
    if (connections->unproven_count == UNPROVEN_LIMIT)
        connection_close(least_promising(connections), "");
    struct connection **end = &connections->unproven;
    while (*end)
        end = &(*end)->next;
    *end = connection;
    connection->unproven = true;
    connections->unproven_count++;
}

static void remove_unproven(struct connections *connections, struct connection *connection)
{
    struct connection **link = &connections->unproven;
    while (*link != connection) {
        assert(*link);
        link = &(*link)->next;
    }
    *link = connection->next;
    connection->unproven = false;
    connections->unproven_count--;
}

/* Sending */

static bool has_asked_for_terms(const struct connection *connection)
{
    return connection->channel.state == AWAITING_NOTHING;
}

/* Gives the stream as many bytes as it is ready for. */
static void send_queued(struct connection *connection)
{
    const struct stream_ops *ops = connection->ops;
    struct error error;
    /* Nothing more is told to a key that the roster has dropped. */
    if (connection->queue.first &&
        !channel_check(&connection->channel, our_identity(connection), &error))
        connection_close(connection, error.text);
    while (!connection->closed && (connection->queue.first || connection->out.size) &&
           ops->can_write(connection->stream)) {
        message_queue_frame(&connection->queue, &connection->channel, our_identity(connection),
                            &connection->out);
        const char *failure = ops->write(connection->stream, &connection->out);
        if (failure)
            connection_close(connection, failure);
    }
    if (has_asked_for_terms(connection) && !connection->closed &&
        ops->can_write(connection->stream))
        connection_close(connection, ""); /* all of them are written */
}

void connection_send(struct connection *connection, uint8_t type, struct blob *message)
{
    assert(connection->open);
    if (connection->visit)
        connection->deadline += (double)message->size / LEAST_RATE;
    if (!message_queue_add(&connection->queue, type, message))
        connection_close(connection, "it does not read what it is sent");
    if (!connection->opening)
        send_queued(connection);
}

bool connection_is_sending(const struct connection *connection)
{
    return connection->queue.first || connection->ops->is_sending(connection->stream);
}

/* Greeting and receiving */

static void take_session_number(struct connection *connection, uint64_t member)
{
    const struct connection_events *events = &connection->connections->events;
    connection->session_number = events->session_number(events->context, member);
}

static void finish_greeting(struct connection *connection)
{
    struct connections *connections = connection->connections;
    assert(!connection->open);
    bool visit = connection->channel.purpose == FOR_VISIT;
    if (connection->unproven && !visit)
        remove_unproven(connections, connection);
    connection->open = connection->opening = true;
    connections->events.opened(connections->events.context, connection);
    connection->opening = false;
    assert(visit || connection->owner || connection->closed);
}

/* All who ask share one message, since that of a large roster is large. */
static void send_terms(struct connection *connection)
{
    struct connections *connections = connection->connections;
    struct roster *roster = our_identity(connection)->roster;
    if (!connections->terms || connections->terms_digest != roster->terms_digest) {
        blob_release(connections->terms);
        connections->terms = terms_message(roster);
        connections->terms_digest = roster->terms_digest;
    }
    message_queue_add(&connection->queue, MESSAGE_TERMS, connections->terms);
    connection->deadline += (double)connections->terms->size / LEAST_RATE;
}

static void deliver_message(struct connection *connection)
{
    struct channel *channel = &connection->channel;
    assert(connection->open);
    struct blob *message = blob_of(&channel->message);
    const struct connection_events *events = &connection->connections->events;
    events->message(events->context, connection, channel->type, message);
    blob_release(message);
}

static void log_refusal(const struct connection *connection, const struct error *error)
{
    const struct roster *roster = our_identity(connection)->roster;
    uint32_t member = roster_find(roster, connection->channel.peer);
    const struct session_io *io = connection->connections->io;
    char source[ADDRESS_TEXT_SIZE];
    struct error line;
    error_format(&line, "refused a connection from %s%s%s: %s",
                 connection->ops->source(connection->stream, source),
                 member == NONE ? "" : " in the name of ",
                 member == NONE ? "" : roster->members[member].name, error->text);
    io->log_unauthenticated(io->context, line.text);
}

static void fail(struct connection *connection, const struct error *error)
{
    struct error reason = *error;
    char source[ADDRESS_TEXT_SIZE];
    if (connection->relay) /* which may have changed what it passed on */
        error_format(&reason, "%s (through %s)", error->text,
                     connection->ops->source(connection->stream, source));
    if (!connection->owner && !connection->outgoing)
        log_refusal(connection, error);
    send_queued(connection); /* a refusal is short, so it leaves before the stream closes */
    connection_close(connection, reason.text);
}

static void answer_call(struct connection *connection)
{
    const struct connection_events *events = &connection->connections->events;
    struct channel *channel = &connection->channel;
    struct error error;
    if (channel->purpose != FOR_VISIT) {
        take_session_number(connection, channel->peer);
    } else if (connection->relay || !events->admits_visit(events->context)) {
        channel_refuse(channel, FAULT_VISIT, &connection->out, &error);
        fail(connection, &error);
        return;
    }
    channel_answer(channel, our_identity(connection), connection->session_number, &connection->out);
}

/* Takes bytes from `in` up to the channel's next event, and acts on that. */
static void read_next(struct connection *connection, struct codec *in)
{
    struct channel *channel = &connection->channel;
    struct error error;
    switch (channel_read(channel, our_identity(connection), in, &connection->out, &error)) {
    case CHANNEL_MORE:
        break;
    case CHANNEL_CALLED:
        answer_call(connection);
        break;
    case CHANNEL_OPENED:
        finish_greeting(connection);
        break;
    case CHANNEL_ASKED:
        send_terms(connection);
        break;
    case CHANNEL_PROGRESS:
        if (!connection->visit)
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

void connection_connected(struct connection *connection)
{
    assert(connection->outgoing);
    if (connection->callee)
        take_session_number(connection, connection->callee);
    channel_call(&connection->channel, our_identity(connection),
                 connection->callee ? FOR_SESSION : FOR_VISIT, connection->callee,
                 connection->session_number, &connection->out);
    send_queued(connection);
}

void connection_received(struct connection *connection, const void *bytes, size_t size)
{
    struct codec in = codec_reading(bytes, size);
    while (in.left && !connection->closed)
        read_next(connection, &in);
    send_queued(connection);
}

void connection_writable(struct connection *connection)
{
    send_queued(connection);
}

void connection_ended(struct connection *connection, const char *failure)
{
    connection_close(connection, failure ? failure : "it closed the connection");
}

/* Making and closing connections */

static struct connection *new_connection(struct connections *connections)
{
    const struct session_io *io = connections->io;
    struct connection *connection = NEW(struct connection, 1);
    uint8_t random[CHANNEL_RANDOM_SIZE];
    io->random(io->context, random, sizeof random);
    channel_init(&connection->channel, random);
    sodium_memzero(random, sizeof random);
    connection->connections = connections;
    connection->ops = &io->stream;
    connection->deadline = session_io_now(io) + GREETING_TIME;
    timer_set(connections->sweep, connection->deadline);
    return connection;
}

struct connection *connection_new_outgoing(struct connections *connections, uint64_t member,
                                           void *owner)
{
    struct connection *connection = new_connection(connections);
    connection->owner = owner;
    connection->outgoing = true;
    connection->callee = member;
    if (!owner)
        add_unproven(connections, connection);
    return connection;
}

void connection_call(struct connection *connection, const struct endpoint *endpoint)
{
    const struct session_io *io = connection->connections->io;
    const char *failure = NULL;
    assert(connection->outgoing);
    connection->stream = io->connect(io->context, endpoint, connection, &failure);
    if (!connection->stream)
        connection_close(connection, failure);
}

static void run_through(struct connection *connection, void *stream, const struct stream_ops *ops,
                        uint64_t relay)
{
    connection->stream = stream;
    connection->ops = ops;
    connection->relay = relay;
    connection->channel.must_encrypt = relay != 0;
}

void connection_call_through(struct connection *connection, void *stream,
                             const struct stream_ops *ops, uint64_t relay)
{
    run_through(connection, stream, ops, relay);
    connection_connected(connection);
}

struct connection *connections_accept_through(struct connections *connections, void *stream,
                                              const struct stream_ops *ops, uint64_t relay)
{
    struct connection *connection = new_connection(connections);
    run_through(connection, stream, ops, relay);
    add_unproven(connections, connection);
    return connection;
}

struct connection *connections_accept(struct connections *connections, void *stream)
{
    return connections_accept_through(connections, stream, &connections->io->stream, 0);
}

void connection_close(struct connection *connection, const char *reason)
{
    struct connections *connections = connection->connections;
    if (connection->closed)
        return;
    if (connection->unproven) {
        remove_unproven(connections, connection);
        connections->refused +=
            !connection->open && !connection->outgoing && !has_asked_for_terms(connection);
    }
    connection->closed = true;
    connection->next = connections->closed;
    connections->closed = connection;
    if (connection->stream)
        connection->ops->close(connection->stream);
    if (connection->owner)
        connections->events.lost(connection->owner, connection, reason);
}

double connections_sweep(struct connections *connections)
{
    double now = session_io_now(connections->io), next_deadline = INFINITY;
    for (struct connection *at = connections->unproven, *next; at; at = next) {
        next = at->next;
        if (at->deadline <= now)
            connection_close(at, "");
        else
            next_deadline = MIN(next_deadline, at->deadline);
    }
    return next_deadline;
}

/* Frees one closed connection, and returns its owner. */
static void *free_closed(struct connections *connections)
{
    struct connection *connection = connections->closed;
    void *owner = connection->owner;
    connections->closed = connection->next;
    message_queue_free(&connection->queue);
    channel_free(&connection->channel);
    buffer_free(&connection->out);
    free(connection);
    return owner;
}

void connections_reap(struct connections *connections)
{
    void *owner = free_closed(connections);
    if (owner)
        connections->events.closed(owner);
}

void connections_stop(struct connections *connections)
{
    while (connections->unproven)
        connection_close(connections->unproven, "");
}

void connections_free(struct connections *connections)
{
    assert(connections->unproven_count == 0);
    while (connections->closed)
        free_closed(connections);
    blob_release(connections->terms);
}
