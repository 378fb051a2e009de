/* Stopping processes, whether or not they are children of this one. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

/* Asks the processes to stop, and kills those that don't. */
void processes_stop(const pid_t *pids, uint32_t count);
