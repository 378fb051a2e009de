#include "common/node/job/readiness.h"

/* How long a neighbour may stay out of reach before the leader is told, in seconds. */
#define REACH_TIME 2.0

struct readiness readiness_check(const struct linking *linking, const struct lineup *lineup,
                                 double since, double timeout)
{
    const struct view *view = linking->view;
    struct readiness failed = {READINESS_FAILED, .failure = FAILURE_FINAL};
    bool late = core_now(linking->core) >= since + timeout, ready = true;
    if (!linking_is_current(linking)) {
        error_format(&failed.reason, "it could not finish linking in %g s", timeout);
        return late ? failed : (struct readiness){.state = READINESS_BUILDING};
    }
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct neighbour *neighbour = &view->neighbours[n];
        struct peer *peer = peers_get(linking->peers, neighbour->id);
        const char *name = peers_name(linking->peers, peer);
        if (!lineup_has(lineup, neighbour->id) ||
            (peer->state == PEER_UP && !neighbour->awaited && !neighbour->fault))
            continue;
        ready = false;
        peers_want(linking->peers, peer);
        if (peer->state != PEER_UP && peer->failed_at >= since + REACH_TIME) {
            failed.failure = FAILURE_TRANSIENT;
            error_format(&failed.reason, "it cannot reach member \"%s\": %s", name, peer->problem);
            return failed;
        }
        if (neighbour->fault || late) {
            error_format(&failed.reason, "it cannot link with member \"%s\": %s", name,
                         neighbour->fault ? neighbour->fault : "no answer came");
            return failed;
        }
    }
    return (struct readiness){.state = ready ? READINESS_READY : READINESS_WAITING};
}
