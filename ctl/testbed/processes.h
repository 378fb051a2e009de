/* Stopping processes, whether or not they are children of this one. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

/* Sends SIGTERM to the processes and waits, killing those that take too long. A pid of 0 is
 * skipped. */
void processes_stop(const pid_t *pids, uint32_t count);
