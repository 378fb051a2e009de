/* A testbed's aggprd processes, which run on loopback as children of this one. */
#pragma once

#include <sys/types.h>

#include "ctl/testbed/testbed.h"

/* A zeroed one has none. */
struct daemons {
    const char *folder;
    uint32_t count;
    pid_t *pids;    /* 0 for one that isn't running */
    char **sockets; /* the paths of their control sockets */
    int *ports;     /* bound sockets that reserve the ports while the daemons start */
};

/* Writes the members' files and starts their daemons. Unless they are `persistent`, they die with
 * this process, however that ends. Free the daemons either way. */
bool daemons_start(struct daemons *daemons, struct testbed *testbed, const char *folder,
                   bool persistent, struct error *error);
/* Waits until all are linked, and each has gossiped for `ticks` ticks since. */
bool daemons_wait(struct daemons *daemons, uint64_t ticks, struct error *error);
/* Waits until all have settled on one tally of live ranks, in which all are present. */
bool daemons_settle(struct daemons *daemons, struct error *error);
/* Forgets the processes, so that daemons_free leaves them running. */
void daemons_detach(struct daemons *daemons);
/* Stops those that are running, and waits for them. */
void daemons_free(struct daemons *daemons);
