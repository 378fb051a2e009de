/* A testbed's aggprd processes on loopback (daemons.c), and its folder (folder.c). */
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
                   bool lasting, struct error *error);
/* Until all are linked, and each has ticked so often since. */
bool daemons_wait(struct daemons *daemons, uint64_t ticks, struct error *error);
/* Lets them run on. */
void daemons_detach(struct daemons *daemons);
/* Stops those that are running, and waits for them. */
void daemons_free(struct daemons *daemons);

/* Asks the processes to stop, and kills those that don't. */
void daemons_end(const pid_t *pids, uint32_t count);
/* Stops the daemons of the testbed in a folder, whoever started them. */
bool daemons_stop_in(const char *folder, uint32_t *stopped, struct error *error);
/* Marks a folder as a testbed's, and makes it if need be. */
bool daemons_mark(const char *folder, uint32_t count, struct error *error);
/* Makes way for a new testbed of `wanted` members. Fails if one is running there, or if something
 * else is in the way. */
bool daemons_clear(const char *folder, uint32_t wanted, struct error *error);
/* Removes the files that a testbed has, and no others; and the folder if `whole`. */
void daemons_remove(const char *folder, bool whole);
