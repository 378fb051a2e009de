/* The virtual network. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* The first four are for struct node_io, whose context is the host. */
void wires_send_datagram(void *context, const struct member *to, const void *bytes, size_t size);
void wires_connect(void *context, const struct member *to);
void wires_disconnect(void *context, uint64_t member);
void wires_send(void *context, uint64_t member, uint8_t type, struct blob *message);
void wires_cut(struct host *host, bool silent);
void wires_handle(struct world *world, const struct event *event);
/* Has a datagram arrive, as if `from` had sent it. */
void host_inject(struct host *from, struct host *to, struct blob *datagram);
