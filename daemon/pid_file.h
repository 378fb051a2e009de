/* The pid file in the state folder. It holds the running daemon's process id, and a lock on it
 * keeps a second daemon out. The kernel drops the lock when the process dies, and says who holds
 * it, so a file that is left over never makes us name the wrong process.
 *
 * A full disk must not keep the stored ranks from being served. So the file keeps its room on the
 * disk between runs. If the id can't be written all the same, the locked file is renamed from
 * aggprd.pid to aggprd.lock, so that nobody reads an empty id while the daemon runs. */
#pragma once

#include "common/base/error.h"

struct pid_file {
    char *path;      /* aggprd.pid; owned */
    char *lock_path; /* aggprd.lock; owned */
    int file;        /* the locked descriptor, or -1 */
    bool renamed;    /* it is at `lock_path` */
};

/* Close it whether or not this succeeds. */
bool pid_file_lock(struct pid_file *pid, const char *folder, struct error *error);
/* Writes this process's id to the locked file. A failure is only logged. */
void pid_file_write(struct pid_file *pid);
/* Empties the file, and gives up the lock. */
void pid_file_close(struct pid_file *pid);
