#include "common/session/tunnels.h"

#include <assert.h>
#include <stdio.h>

#include "common/node/node.h"
#include "common/wire/message.h"

struct tunnel {
    struct tunnels *tunnels;
    struct connection *connection; /* that runs in it */
    struct connection *carrier;    /* that it runs in; it may be closed */
    uint64_t relay, other, number;
    struct buffer unsent;
    size_t offset;        /* of the first byte of that which has not left */
    uint32_t credit;      /* for what we send */
    uint32_t unconfirmed; /* the cost of what has come, and we have given no credit for */
};

static void send_to_relay(struct tunnel *tunnel, struct tunnel_message message)
{
    if (tunnel->carrier->closed)
        return;
    message.other = tunnel->other;
    message.number = tunnel->number;
    struct blob *blob = tunnel_message_write(message);
    connection_send(tunnel->carrier, MESSAGE_TO_RELAY, blob);
    blob_release(blob);
}

static void send_unsent(struct tunnel *tunnel)
{
    while (tunnel->offset < tunnel->unsent.size && tunnel->credit > TUNNEL_OVERHEAD) {
        size_t room = MIN(tunnel->credit - TUNNEL_OVERHEAD, TUNNEL_DATA_LIMIT);
        struct tunnel_message data = {TUNNEL_DATA,
                                      .data = (uint8_t *)tunnel->unsent.data + tunnel->offset,
                                      .size = MIN(tunnel->unsent.size - tunnel->offset, room)};
        tunnel->credit -= tunnel_cost(&data);
        tunnel->offset += data.size;
        send_to_relay(tunnel, data);
    }
    if (tunnel->offset == tunnel->unsent.size) {
        buffer_free(&tunnel->unsent);
        tunnel->offset = 0;
    }
}

/* NULL if it has been taken out of the roster. */
static const struct member *find_relay(const struct tunnels *tunnels, uint64_t relay)
{
    const struct roster *roster = member_data_roster(node_member_data(tunnels->connections->node));
    uint32_t position = roster_find(roster, relay);
    return position == NONE ? NULL : &roster->members[position];
}

static const char *relay_name(const struct tunnels *tunnels, uint64_t relay)
{
    const struct member *member = find_relay(tunnels, relay);
    return member ? member->name : "(removed)";
}

/* A tunnel as a stream */

static bool can_write(const void *stream)
{
    const struct tunnel *tunnel = stream;
    return tunnel->unsent.size == 0;
}

static const char *write_bytes(void *stream, struct buffer *bytes)
{
    struct tunnel *tunnel = stream;
    assert(can_write(tunnel));
    tunnel->unsent = *bytes;
    *bytes = (struct buffer){0};
    send_unsent(tunnel);
    return NULL;
}

static bool is_sending(const void *stream)
{
    const struct tunnel *tunnel = stream;
    return tunnel->unsent.size || tunnel->credit < TUNNEL_WINDOW - TUNNEL_WINDOW / 4;
}

static const char *source(const void *stream, char text[ADDRESS_TEXT_SIZE])
{
    const struct tunnel *tunnel = stream;
    snprintf(text, ADDRESS_TEXT_SIZE, "the relay %s", relay_name(tunnel->tunnels, tunnel->relay));
    return text;
}

static void close_tunnel(void *stream)
{
    struct tunnel *tunnel = stream;
    struct tunnels *tunnels = tunnel->tunnels;
    size_t position = 0;
    while (tunnels->all[position] != tunnel)
        position++;
    tunnels->all[position] = tunnels->all[--tunnels->count];
    send_to_relay(tunnel, (struct tunnel_message){.kind = TUNNEL_CLOSE});
    buffer_free(&tunnel->unsent);
    free(tunnel);
}

static const struct stream_ops tunnel_ops = {can_write, write_bytes, is_sending, source,
                                             close_tunnel};

/* All tunnels together */

/* Returns NULL if there is no session with the relay, or it can't be one. */
static struct tunnel *add_tunnel(struct tunnels *tunnels, uint64_t relay, uint64_t other,
                                 uint64_t number)
{
    struct connection *carrier = tunnels->carrier_to(tunnels->context, relay);
    const struct member *member = find_relay(tunnels, relay);
    if (!carrier || !member || !member_has_address(member))
        return NULL;
    struct tunnel *tunnel = NEW(struct tunnel, 1);
    *tunnel =
        (struct tunnel){tunnels, NULL, carrier, relay, other, number, .credit = TUNNEL_WINDOW};
    GROW(tunnels->all, tunnels->capacity, tunnels->count + 1);
    return tunnels->all[tunnels->count++] = tunnel;
}

static void end_connection(struct tunnels *tunnels, struct connection *connection, uint64_t relay,
                           const char *what)
{
    struct error reason;
    error_format(&reason, "it has no address, and the relay \"%s\" %s", relay_name(tunnels, relay),
                 what);
    connection_close(connection, reason.text);
}

void tunnels_call(struct tunnels *tunnels, struct connection *connection, uint64_t relay,
                  uint64_t member)
{
    const struct session_io *io = tunnels->connections->io;
    uint64_t number;
    io->random(io->context, &number, sizeof number);
    struct tunnel *tunnel = add_tunnel(tunnels, relay, member, number);
    if (!tunnel) {
        end_connection(tunnels, connection, relay, "is absent");
        return;
    }
    tunnel->connection = connection;
    send_to_relay(tunnel, (struct tunnel_message){.kind = TUNNEL_OPEN});
    connection_call_through(connection, tunnel, &tunnel_ops, relay);
}

void tunnels_give_up(struct tunnels *tunnels, struct connection *connection)
{
    end_connection(tunnels, connection, connection->relay, "brings no answer from it");
}

static struct tunnel *find_tunnel(const struct tunnels *tunnels, uint64_t relay,
                                  const struct tunnel_message *message)
{
    for (size_t i = 0; i < tunnels->count; i++) {
        struct tunnel *tunnel = tunnels->all[i];
        if (tunnel->number == message->number && tunnel->relay == relay &&
            tunnel->other == message->other)
            return tunnel;
    }
    return NULL;
}

/* This may free the tunnel. */
static void take_data(struct tunnel *tunnel, const struct tunnel_message *data)
{
    if ((tunnel->unconfirmed += tunnel_cost(data)) >= TUNNEL_WINDOW / 4) {
        send_to_relay(tunnel,
                      (struct tunnel_message){TUNNEL_CREDIT, .amount = tunnel->unconfirmed});
        tunnel->unconfirmed = 0;
    }
    connection_received(tunnel->connection, data->data, data->size);
}

void tunnels_message(struct tunnels *tunnels, uint64_t relay, const struct tunnel_message *message)
{
    struct tunnel *tunnel = find_tunnel(tunnels, relay, message);
    if (!tunnel) {
        if (message->kind == TUNNEL_OPEN &&
            (tunnel = add_tunnel(tunnels, relay, message->other, message->number)))
            tunnel->connection =
                connections_accept_through(tunnels->connections, tunnel, &tunnel_ops, relay);
    } else if (message->kind == TUNNEL_DATA) {
        take_data(tunnel, message);
    } else if (message->kind == TUNNEL_CREDIT) {
        tunnel->credit += MIN(message->amount, TUNNEL_WINDOW - tunnel->credit);
        send_unsent(tunnel);
        connection_writable(tunnel->connection);
    } else if (message->kind == TUNNEL_CLOSE && message->amount == TUNNEL_CLOSED) {
        connection_ended(tunnel->connection, NULL);
    } else if (message->kind == TUNNEL_CLOSE) {
        end_connection(tunnels, tunnel->connection, relay,
                       message->amount == TUNNEL_NO_SESSION
                           ? "has no session with it; is its daemon running?"
                           : "is at its limit of relay_sessions "
                             "or relay_rate");
    }
}

void tunnels_sweep(struct tunnels *tunnels)
{
    /* Ending one may end others, and may close further carriers. */
    for (size_t i = 0; i < tunnels->count;) {
        const struct tunnel *tunnel = tunnels->all[i++];
        if (tunnel->carrier->closed) {
            end_connection(tunnels, tunnel->connection, tunnel->relay, "is absent");
            i = 0;
        }
    }
}

void tunnels_free(struct tunnels *tunnels)
{
    assert(tunnels->count == 0);
    free((void *)tunnels->all);
}
