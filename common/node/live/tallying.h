/* A keeper's work. When the summaries or the attendance have changed, it counts them (count.h). If
 * flows are at rest, or have not come to rest for some time, it sends the tally to all who have it
 * as their tallier. A deputy counts too, for the sake of the audit. */
#pragma once

#include "common/node/live/count.h"
#include "common/node/live/verdicts.h"

struct tallying {
    struct attendance *attendance;
    const struct summaries *summaries;
    struct verdicts *verdicts;
    size_t record_key;
    struct pacer pacer;

    uint64_t seen;      /* the others' changes, as of the last count */
    double count_at;    /* when the next is due, or INFINITY */
    double deadline;    /* for a tally, whether or not flows are at rest; or INFINITY */
    double doubt_until; /* while a job's result is in doubt, it stands until then; or INFINITY */
    struct count *last; /* the one behind the last tally, or NULL */
    uint64_t sent;      /* how many messages, for `status` */
};

void tallying_init(struct tallying *tallying, struct verdicts *verdicts);
/* Drops the last tally. */
void tallying_reset(struct tallying *tallying);
/* The peer has yet to get the last tally, since contact or its role has just changed. */
void tallying_restart(struct tallying *tallying, const struct peer *peer);
void tallying_poll(struct tallying *tallying);
