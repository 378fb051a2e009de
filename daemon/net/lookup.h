/* Name look-ups: finding the endpoints of a host name, without blocking the event loop.
 *
 * A look-up can't be cancelled, and may take minutes. Its caller keeps its own deadline. */
#pragma once

#include "daemon/net/endpoint.h"

struct loop;

enum {
    LOOKUP_ENDPOINT_LIMIT = 4, /* a name's further addresses are ignored */
};

struct lookup_result {
    struct address address; /* what was looked up */
    union endpoint endpoints[LOOKUP_ENDPOINT_LIMIT];
    unsigned count;
    const char *failure; /* the resolver's reason, or NULL if it succeeded */
};

/* The result lasts only until this returns. */
typedef void (*lookup_done)(void *owner, const struct lookup_result *result);

/* Returns whether the look-up has started. If so, `done` is called once, later, on the loop's
 * thread, and `owner` must last until then. The address is copied. */
bool lookup_start(struct loop *loop, const struct address *address, lookup_done done, void *owner);
