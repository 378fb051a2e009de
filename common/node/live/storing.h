/* Keeps the live state (result/live_state.h) on the disk, and takes it up after a restart. */
#pragma once

#include "common/node/live/solving.h"

struct storing {
    struct attendance *attendance;
    struct solving *solving;
    struct linking *linking;
    struct pacer pacer;

    uint64_t seen;                    /* the other parts' changes, as of the last poll */
    double first_change, last_change; /* that are not stored; the first is INFINITY if all are */
    uint64_t stored; /* a digest of what the disk holds; a write's alone while it runs */
    double retry_at;
    char *problem;   /* why the last write failed, or NULL */
    uint64_t writes; /* for `status` */
};

void storing_init(struct storing *storing, struct solving *solving, struct linking *linking);
void storing_free(struct storing *storing);
/* Does nothing if the state is of another member, or for other settings. */
void storing_restore(struct storing *storing, const struct live_state *state);
/* Notes a change that the other parts don't count. */
void storing_refresh(struct storing *storing);
void storing_poll(struct storing *storing);
/* Whether there are changes that have yet to reach the disk. */
bool storing_is_busy(const struct storing *storing);
