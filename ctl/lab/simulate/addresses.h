/* Virtual addresses and name look-ups.
 *
 * A host is found at the address that its own roster gives it. One that starts with a digit counts
 * as an IP address, and any other as a host name, which is looked up. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* A virtual endpoint is a host's number, or NONE, and which of its IP addresses is meant. */
static inline struct endpoint endpoint_of(uint32_t host, unsigned ip)
{
    return (struct endpoint){{host, ip}};
}

static inline uint32_t endpoint_host(const struct endpoint *endpoint)
{
    return endpoint->words[0];
}

static inline unsigned endpoint_ip(const struct endpoint *endpoint)
{
    return endpoint->words[1];
}

/* Has the address in the host's present roster lead to it, and its last one no longer. */
void addresses_register(struct host *host);
/* These two serve `struct session_io`. `context` is the host. */
bool addresses_parse(void *context, const struct address *address, struct endpoint *endpoint);
void addresses_look_up(void *context, const struct address *address, struct lookup *lookup);
/* Handles EVENT_LOOKED_UP. */
void addresses_handle(struct host *host, const struct event *event);
