/* Polling a daemon until it has linked with its neighbours, and has then gossiped for some
 * ticks; or until its ranks have settled. */
#pragma once

#include "ctl/client/client.h"

/* The state of one wait. Set `ticks` and `settled`, set `linked_at` to -1, and zero the rest. */
struct waiting {
    uint64_t ticks;   /* how many to wait for, once it has linked */
    bool settled;     /* wait for that too. Linking is then waited for only if there are ticks */
    double linked_at; /* its tick count when it was first seen linked, or -1 */
    bool done;
    double pause;       /* how many seconds to sleep before the next poll */
    struct error state; /* what is still awaited, or why the poll failed */
    struct call call;   /* that of the last poll; for the caller to free */
};

/* Asks for the daemon's status once, and updates `waiting`. `timeout` is in seconds. */
enum status waiting_poll(struct waiting *waiting, const char *socket, double timeout);
/* Polls until it is done, and shows progress. A `timeout` that is finite also covers the daemon's
 * start. A failure is described in `state`. */
enum status waiting_run(struct waiting *waiting, const char *socket, double timeout);
