/* Waiting for a daemon to link, and to tick. */
#pragma once

#include "ctl/client/client.h"

struct waiting {
    uint64_t ticks;   /* wanted once it is linked */
    double linked_at; /* its tick count then; start with -1 */
    bool done;
    double pause;       /* a good time until the next look */
    struct error state; /* what it waits for, or why the look failed */
    struct call call;   /* the last look's; for the caller to free */
};

/* Looks once. `patience` is in seconds. */
enum status waiting_poll(struct waiting *waiting, const char *socket, double timeout);
