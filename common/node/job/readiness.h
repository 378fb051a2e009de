/* Whether a member can start on a job. It can once it has a session, and settled links, with every
 * neighbour that takes part, and if no member that takes part is known to have other terms. */
#pragma once

#include "common/node/link/linking.h"
#include "common/node/terms/agreement.h"
#include "common/wire/job_message.h"

struct readiness_query {
    const struct linking *linking;
    const struct agreement *agreement;
    const struct lineup *lineup;
    const struct peer *leader;
    double since, timeout; /* the member has waited from then on, and may wait so long in all */
};

struct readiness {
    enum {
        READINESS_READY,
        READINESS_BUILDING, /* look again when there is a new view */
        READINESS_WAITING,  /* for neighbours, which are being called; look again soon */
        READINESS_FAILED,
    } state;

    /* If it has failed. */
    enum failure failure;
    const struct peer *culprit; /* the other member that is in the way, or NULL */
    struct error reason;
};

struct readiness readiness_check(const struct readiness_query *query);
