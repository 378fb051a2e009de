/* A testbed's aggprd processes on loopback. */
#pragma once

#include <sys/types.h>

#include "ctl/testbed/testbed.h"

/* A zeroed one has none. */
struct daemons {
    const char *folder;
    uint32_t count;
    pid_t *pids; /* 0 for one that isn't running */
    char **sockets;
    int *ports; /* sockets that keep the ports ours while the daemons start */
};

/* Writes the members' files and starts them. Unless they are `lasting`, they die with this process,
 * however that ends. Free the daemons either way. */
bool daemons_start(struct daemons *daemons, struct testbed *testbed, const char *folder,
                   bool persistent, struct error *error);
/* Until all are linked, and each has ticked so often since. */
bool daemons_wait(struct daemons *daemons, uint64_t ticks, struct error *error);
/* Lets them run on. */
void daemons_detach(struct daemons *daemons);
/* Stops those that are running, and waits for them. */
void daemons_free(struct daemons *daemons);
