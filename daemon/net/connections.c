#include "daemon/net/network.h"

#include <sodium.h>

enum {
    UNPROVEN_LIMIT = 256, /* incoming connections whose callers have yet to prove who they are */
    QUEUE_LIMIT = 2 * MESSAGE_LIMIT,
    QUEUE_OVERHEAD = 4096, /* counted against the limit, so that it bounds their number too */
};

struct queued_message {
    struct queued_message *next;
    uint8_t type;
    struct blob *message;
    size_t offset;
};

static struct daemon *daemon_of(const struct connection *connection)
{
    return connection->tcp.loop->data;
}

static bool is_closing(const struct connection *connection)
{
    return uv_is_closing((const uv_handle_t *)&connection->tcp);
}

static void drop_queued(struct connection *connection)
{
    struct queued_message *queued = connection->first;
    connection->first = queued->next;
    connection->queued_bytes -= queued->message->size + QUEUE_OVERHEAD;
    blob_release(queued->message);
    free(queued);
}

static void on_closed(uv_handle_t *handle)
{
    struct connection *connection = CONTAINER_OF(handle, struct connection, tcp);
    if (connection->session)
        session_report(connection->session);
    while (connection->first)
        drop_queued(connection);
    channel_free(&connection->channel);
    buffer_free(&connection->out);
    buffer_free(&connection->in_flight);
    free(connection);
}

static void remove_unproven(struct connection *connection)
{
    struct daemon *daemon = daemon_of(connection);
    for (struct connection **link = &daemon->unproven; *link; link = &(*link)->next_unproven) {
        if (*link == connection) {
            *link = connection->next_unproven;
            daemon->unproven_count--;
            return;
        }
    }
}

void connection_close(struct connection *connection, const char *reason)
{
    if (is_closing(connection))
        return;
    if (!connection->open && !connection->outgoing) {
        remove_unproven(connection);
        daemon_of(connection)->refused++;
    }
    uv_close((uv_handle_t *)&connection->tcp, on_closed);
    if (connection->session)
        session_lost(connection->session, connection, reason);
}

static void send_queued(struct connection *connection);

static void on_written(uv_write_t *request, int status)
{
    struct connection *connection = CONTAINER_OF(request, struct connection, write);
    connection->writing = false;
    buffer_free(&connection->in_flight);
    if (status < 0)
        connection_close(connection, uv_strerror(status));
    else
        send_queued(connection);
}

/* Frames are made only as the socket drains, so that a long message never stalls the loop. */
static void send_queued(struct connection *connection)
{
    if (connection->writing || is_closing(connection))
        return;
    while (connection->first && connection->out.size < FRAME_LIMIT) {
        struct queued_message *queued = connection->first;
        if (channel_write(&connection->channel, daemon_identity(daemon_of(connection)),
                          queued->type, queued->message, &queued->offset, &connection->out))
            drop_queued(connection);
    }
    if (connection->out.size == 0)
        return;
    connection->in_flight = connection->out;
    connection->out = (struct buffer){0};
    uv_buf_t buffer = uv_buf_init(connection->in_flight.data, (unsigned)connection->in_flight.size);
    int status =
        uv_write(&connection->write, (uv_stream_t *)&connection->tcp, &buffer, 1, on_written);
    connection->writing = status == 0;
    if (status < 0)
        connection_close(connection, uv_strerror(status));
}

void connection_send(struct connection *connection, uint8_t type, struct blob *message)
{
    struct queued_message *queued = NEW(struct queued_message, 1);
    *queued = (struct queued_message){.type = type, .message = blob_hold(message)};
    *(connection->first ? &connection->last->next : &connection->first) = queued;
    connection->last = queued;
    connection->queued_bytes += message->size + QUEUE_OVERHEAD;
    if (connection->queued_bytes > QUEUE_LIMIT)
        connection_close(connection, "it does not read what it is sent");
    send_queued(connection);
}

static void fail(struct connection *connection, const struct error *error)
{
    const struct roster *roster = daemon_identity(daemon_of(connection))->roster;
    uint32_t member = roster_find(roster, connection->channel.peer);
    char source[ADDRESS_TEXT_SIZE];
    if (!connection->session)
        log_unauthenticated("refused a connection from %s%s%s: %s",
                            endpoint_text(&connection->remote, source),
                            member == NONE ? "" : " in the name of ",
                            member == NONE ? "" : roster->members[member].name, error->text);
    send_queued(connection); /* a refusal is short, so it leaves at once */
    connection_close(connection, error->text);
}

static void deliver(struct connection *connection)
{
    struct blob *message = blob_of(&connection->channel.message);
    node_message(daemon_of(connection)->node, connection->channel.peer, connection->channel.type,
                 message);
    blob_release(message);
}

static void handle(struct connection *connection, enum channel_event event,
                   const struct error *error)
{
    struct daemon *daemon = daemon_of(connection);
    struct channel *channel = &connection->channel;
    switch (event) {
    case CHANNEL_CALLED:
        connection->session_number = sessions_get(daemon, channel->peer)->number;
        channel_answer(channel, daemon_identity(daemon), connection->session_number,
                       &connection->out);
        break;
    case CHANNEL_OPENED:
        if (!connection->outgoing)
            remove_unproven(connection);
        connection->open = true;
        session_opened(sessions_get(daemon, channel->peer), connection);
        break;
    case CHANNEL_MESSAGE:
        deliver(connection);
        break;
    case CHANNEL_FAILED:
        fail(connection, error);
        break;
    default:
        /* Only whole frames count: anyone on the path could drip bytes. */
        if (event == CHANNEL_FRAME)
            node_peer_heard(daemon->node, channel->peer);
    }
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    struct connection *connection = CONTAINER_OF(stream, struct connection, tcp);
    if (size < 0) {
        connection_close(connection,
                         size == UV_EOF ? "it closed the connection" : uv_strerror((int)size));
        return;
    }
    struct codec in = codec_reading(buffer->base, size);
    while (in.left && !is_closing(connection)) {
        struct error error;
        handle(connection,
               channel_read(&connection->channel, daemon_identity(daemon_of(connection)), &in,
                            &connection->out, &error),
               &error);
    }
    send_queued(connection);
}

static struct connection *new_connection(struct daemon *daemon)
{
    struct connection *connection = NEW(struct connection, 1);
    uint8_t nonce[NONCE_SIZE];
    randombytes_buf(nonce, sizeof nonce);
    channel_init(&connection->channel, nonce);
    uv_tcp_init(&daemon->loop, &connection->tcp);
    uv_tcp_nodelay(&connection->tcp, true);
    connection->deadline = daemon_now() + GREETING_TIME;
    connections_watch(daemon);
    return connection;
}

static void on_connected(uv_connect_t *request, int status)
{
    struct connection *connection = CONTAINER_OF(request->handle, struct connection, tcp);
    free(request);
    if (status == 0 && !is_closing(connection))
        status = uv_read_start((uv_stream_t *)&connection->tcp, daemon_lend_buffer, on_read);
    if (status < 0 || is_closing(connection)) {
        connection_close(connection, uv_strerror(status < 0 ? status : UV_ECANCELED));
        return;
    }
    connection->session_number = connection->session->number;
    channel_call(&connection->channel, daemon_identity(daemon_of(connection)),
                 connection->session->member, connection->session_number, &connection->out);
    send_queued(connection);
}

void connection_call(struct session *session, const union endpoint *endpoint)
{
    struct connection *connection = session->outgoing = new_connection(session->daemon);
    uv_connect_t *request = NEW(uv_connect_t, 1);
    connection->session = session;
    connection->outgoing = true;
    int status = uv_tcp_connect(request, &connection->tcp, &endpoint->any, on_connected);
    if (status < 0) {
        free(request);
        connection_close(connection, uv_strerror(status));
    }
}

/* The oldest that has not even sent a member's call; a member's own is then safe from silent ones.
 */
static struct connection *least_promising(const struct daemon *daemon)
{
    for (struct connection *at = daemon->unproven; at; at = at->next_unproven)
        if (at->channel.state == AWAITING_CALL)
            return at;
    return daemon->unproven;
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct daemon *daemon = listener->loop->data;
    if (status < 0)
        return;
    if (daemon->unproven_count == UNPROVEN_LIMIT)
        connection_close(least_promising(daemon), "");
    struct connection *connection = new_connection(daemon), **end = &daemon->unproven;
    while (*end)
        end = &(*end)->next_unproven;
    *end = connection;
    daemon->unproven_count++;
    if (uv_accept(listener, (uv_stream_t *)&connection->tcp) < 0 ||
        uv_tcp_getpeername(&connection->tcp, &connection->remote.any,
                           &(int){sizeof connection->remote}) < 0 ||
        uv_read_start((uv_stream_t *)&connection->tcp, daemon_lend_buffer, on_read) < 0)
        connection_close(connection, "");
}

int connections_listen(struct daemon *daemon, const union endpoint *endpoint)
{
    uv_tcp_t *listener = daemon->listeners[endpoint_family(endpoint)] = NEW(uv_tcp_t, 1);
    uv_tcp_init(&daemon->loop, listener);
    int status =
        uv_tcp_bind(listener, &endpoint->any, endpoint_family(endpoint) ? UV_TCP_IPV6ONLY : 0);
    /* libuv takes the whole backlog in one turn. A longer one could push a member's call out of the
     * list before a byte of it is read. */
    return status < 0 ? status
                      : uv_listen((uv_stream_t *)listener, UNPROVEN_LIMIT / 2, on_connection);
}

static void sweep(uv_timer_t *timer)
{
    struct daemon *daemon = timer->loop->data;
    while (daemon->unproven && daemon->unproven->deadline <= daemon_now())
        connection_close(daemon->unproven, "");
    if (!sessions_sweep(daemon) && !daemon->unproven)
        uv_timer_stop(timer);
}

void connections_watch(struct daemon *daemon)
{
    if (!uv_is_active((uv_handle_t *)&daemon->sweeper))
        uv_timer_start(&daemon->sweeper, sweep, 500, 500);
}
