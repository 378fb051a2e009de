/* The virtual network. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* The first four are for struct node_io, whose context is the host. */
void network_send_datagram(void *context, const struct member *to, const void *bytes, size_t size);
void network_connect(void *context, const struct member *to);
void network_disconnect(void *context, uint64_t member);
void network_send(void *context, uint64_t member, uint8_t type, struct blob *message);
void network_hang_up_all(struct host *host, bool silent);
void network_handle(struct world *world, const struct event *event);
/* Has a datagram arrive, as if `from` had sent it. */
void host_inject(struct host *from, struct host *to, struct blob *datagram);
