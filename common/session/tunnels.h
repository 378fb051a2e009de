/* Our ends of tunnels (common/wire/tunnel.h), as streams for connections. A tunnel runs in our
 * session with its relay, and ends with that.
 *
 * A relay has an address, and the other end of a tunnel has none. So a failure to send to the relay
 * can't end a session that runs in a tunnel, and free that tunnel, before tunnels_sweep. */
#pragma once

#include "common/session/connections.h"
#include "common/wire/tunnel.h"

/* Set the first three, and zero the rest. */
struct tunnels {
    struct connections *connections;
    void *context;
    /* The connection on which we send to that member, or NULL if there is no session. */
    struct connection *(*carrier_to)(void *context, uint64_t member);

    struct tunnel **all;
    size_t count, capacity;
};

/* As connection_call, but through a relay. */
void tunnels_call(struct tunnels *tunnels, struct connection *connection, uint64_t relay,
                  uint64_t member);
/* Closes such a call, which has had no answer in time. */
void tunnels_give_up(struct tunnels *tunnels, struct connection *connection);
/* Takes a message from a relay. An OPEN is accepted as a call. */
void tunnels_message(struct tunnels *tunnels, uint64_t relay, const struct tunnel_message *message);
/* Ends the tunnels whose session has ended. Use it before connections_reap frees their carriers. */
void tunnels_sweep(struct tunnels *tunnels);
/* Only once all their connections are closed. */
void tunnels_free(struct tunnels *tunnels);
