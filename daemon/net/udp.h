/* The UDP sockets that carry gossip, one for each IP family. Every datagram that arrives goes to
 * the node, and the node's reply, if any, goes back to where the datagram came from.
 *
 * The reply leaves from the address that the datagram came to, since a firewall at the sender may
 * let in no other. libuv's UDP handles don't tell that address, so these are plain sockets. */
#pragma once

#include "common/base/random.h"
#include "daemon/core/loop.h"
#include "daemon/net/socket_address.h"

struct udp {
    struct loop *loop;
    const struct config *config;          /* the one in force, for its `test_loss` */
    struct node *node;                    /* must be set before the loop runs */
    struct udp_socket *sockets[FAMILIES]; /* NULL where there is none */
    struct buffer reply;                  /* the node's reply to the latest datagram */
    struct random losses;                 /* picks the datagrams that `test_loss` drops */
};

/* Borrows the loop and the config. */
void udp_init(struct udp *udp, struct loop *loop, const struct config *config);
/* Opens the socket of the address's family, which must have none yet. Returns libuv's status. */
int udp_listen(struct udp *udp, const union socket_address *address);
/* Sends a datagram now, or loses it without a word. It never waits, and keeps no copy. */
void udp_send(struct udp *udp, const union socket_address *to, const void *bytes, size_t size);
/* Closes the sockets. */
void udp_close(struct udp *udp);
void udp_free(struct udp *udp);
