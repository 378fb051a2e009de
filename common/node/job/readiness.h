/* Whether a member can start on a job. It can once it has a session, and settled links, with every
 * neighbour that takes part. */
#pragma once

#include "common/node/job/lineup.h"
#include "common/node/link/linking.h"

struct readiness {
    enum {
        READINESS_READY,
        READINESS_BUILDING, /* look again when there is a new view */
        READINESS_WAITING,  /* for neighbours, which are being called; look again soon */
        READINESS_FAILED,
    } state;
    enum failure failure; /* if it has failed */
    struct error reason;
};

/* The member has waited from `since` on, and may wait `timeout` seconds in all. */
struct readiness readiness_check(const struct linking *linking, const struct lineup *lineup,
                                 double since, double timeout);
