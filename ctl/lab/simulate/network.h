/* What a node sends into the virtual network. Datagrams can be lost, repeated and overtaken.
 * Messages go through the daemon's own sessions (common/session), over virtual streams. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* These implement struct node_io's sending. `context` is the host. */
void network_send_datagram(void *context, const struct member *to, const void *bytes, size_t size);
void network_connect(void *context, const struct member *to, const struct relay_choice *relays);
void network_disconnect(void *context, uint64_t member);
void network_send(void *context, uint64_t member, uint8_t type, struct blob *message);
bool network_is_sending(void *context, uint64_t member);
void network_send_to_visitor(void *context, uint64_t visit, uint8_t type, struct blob *message);
void network_datagram_added(void *context, const uint8_t *bytes, size_t size);
/* Handles EVENT_DATAGRAM. */
void network_deliver_datagram(struct host *to, const struct event *event);
/* Has a datagram arrive, as if `from` had sent it. */
void host_inject(struct host *from, struct host *to, struct blob *datagram);
