/* Finding the endpoints of a host name, without blocking the event loop.
 *
 * Each look-up has a thread of its own. libuv's pool runs only two at once, so a few names whose
 * servers are silent would hold up all the others. common/session/lookups.h limits their number. */
#pragma once

#include "common/session/lookups.h"

struct loop;

/* Leads to lookup_finish, later and on the loop's thread. The address must last until then. */
void resolver_start(struct loop *loop, const struct address *address, struct lookup *lookup);
