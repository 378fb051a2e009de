/* The daemon's side of the network between members. It chooses the addresses to listen on, and
 * gives the sessions (common/session/sessions.h) their I/O.
 *
 *     tcp         streams, for the messages of linking, jobs and queries
 *     resolver    the endpoints of members' host names
 *     udp         datagrams, for gossip
 */
#pragma once

#include "common/session/sessions.h"
#include "daemon/net/tcp.h"
#include "daemon/net/udp.h"

struct network {
    struct loop *loop;
    const struct config *config; /* the one in force */
    struct node *node;
    struct address own; /* our address in the roster, as of the ports that are open */
    struct udp udp;
    struct tcp_listener *listeners[FAMILIES];
    struct sessions sessions; /* zeroed until there is a node */
};

/* Borrows the loop and the config. The network must not move afterwards. */
void network_init(struct network *network, struct loop *loop, const struct config *config);
/* Opens the TCP and UDP ports. `self` is our own entry in the roster, and `config_path` is only for
 * the error message. */
bool network_listen(struct network *network, const struct member *self, const char *config_path,
                    struct error *error);
/* Borrows the node that is to get all that arrives. Do this before the loop runs. */
void network_set_node(struct network *network, struct node *node);
/* Whether network_listen would choose other addresses with this config and this roster entry than
 * with those in force. */
bool network_would_move(const struct network *network, const struct config *config,
                        const struct member *self);
/* Opens the ports anew, if our entry calls for others. On failure the old ones are opened again. */
bool network_move(struct network *network, const struct member *self, const char *config_path,
                  struct error *error);

/* Sends a datagram to the member with that id, or loses it if the member's endpoint isn't known. */
void network_send_datagram(struct network *network, uint64_t member, const void *bytes,
                           size_t size);

/* Closes all sockets. Name look-ups can't be cancelled, so some may still be running afterwards. */
void network_close(struct network *network);
bool network_is_looking_up(const struct network *network);
/* Only once the loop is closed. */
void network_free(struct network *network);
