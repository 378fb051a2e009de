/* Pausing a host, as SIGSTOP and then SIGCONT do. Its clock runs on, but its node sees no timers,
 * finishes no work and reads nothing. What arrives for it waits, and its kernel still accepts
 * connections. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* Pauses a host that is up. If it is paused already, the pause lasts until the later end. A paused
 * daemon takes no requests, so check host_is_paused before calling on the host's node. */
void host_pause(struct host *host, double seconds);

/* These two are for world.c. */

/* Takes an event of a paused host: keeps it for later, drops it, or ends the pause. */
void pause_take(struct host *host, const struct event *event);
/* Ends the host's pause, if it has one. The events that waited come next, in their order. */
void pause_end(struct host *host);
