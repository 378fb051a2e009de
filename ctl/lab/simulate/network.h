/* The virtual network between hosts.
 *
 * Datagrams can be lost, repeated and overtaken. A session stands for TCP: messages keep their
 * order, and once one is lost all later ones are. The greeting and the frames' signatures are left
 * out, but their bytes are counted. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* These four implement struct node_io's sending. `context` is the host. */
void network_send_datagram(void *context, const struct member *to, const void *bytes, size_t size);
void network_connect(void *context, const struct member *to);
void network_disconnect(void *context, uint64_t member);
void network_send(void *context, uint64_t member, uint8_t type, struct blob *message);
/* Closes all of a host's sessions. If `silent`, the other ends are not told. */
void network_hang_up_all(struct host *host, bool silent);
/* Handles an event other than EVENT_WAKE and EVENT_WORK, and releases its blob. */
void network_handle(struct world *world, const struct event *event);
/* Has a datagram arrive, as if `from` had sent it. */
void host_inject(struct host *from, struct host *to, struct blob *datagram);
