#include "common/node/job/readiness.h"

/* How long a neighbour may stay out of reach before the leader is told, in seconds. */
#define REACH_TIME 2.0

/* Fills in `failed`, if the peer takes part and its roster would give other ranks than ours. */
static bool disagrees(const struct readiness_query *query, const struct peer *peer,
                      struct readiness *failed)
{
    struct buffer difference = {0};
    enum terms_relation relation =
        lineup_has(query->lineup, peer->id)
            ? agreement_compare(query->agreement, peer, query->lineup, &difference)
            : TERMS_SAME;
    if (relation >= TERMS_FEWER_MEMBERS) {
        /* The leader's next attempt leaves out a member that some don't know. */
        failed->failure = relation == TERMS_CONFLICT ? FAILURE_FINAL : FAILURE_TRANSIENT;
        failed->culprit = peer;
        error_format(&failed->reason, "the rosters differ: %s", difference.data);
    }
    buffer_free(&difference);
    return relation >= TERMS_FEWER_MEMBERS;
}

static bool anyone_disagrees(const struct readiness_query *query, struct readiness *failed)
{
    const struct roster *compared = NULL;
    /* The leader first: if we agree with it, any other difference lies with the other member. */
    if (disagrees(query, query->leader, failed))
        return true;
    FOR_EACH_PEER (query->agreement->peers, peer) {
        const struct roster *theirs = agreement_roster(query->agreement, peer);
        if (!theirs || theirs == compared || !lineup_has(query->lineup, peer->id))
            continue;
        if (disagrees(query, peer, failed))
            return true;
        compared = theirs;
    }
    return false;
}

struct readiness readiness_check(const struct readiness_query *query)
{
    const struct linking *linking = query->linking;
    const struct view *view = linking->view;
    struct readiness failed = {READINESS_FAILED, .failure = FAILURE_FINAL};
    bool late = core_now(linking->core) >= query->since + query->timeout, ready = true;
    if (anyone_disagrees(query, &failed))
        return failed;
    if (!linking_is_current(linking)) {
        error_format(&failed.reason, "it could not finish linking in %g s", query->timeout);
        return late ? failed : (struct readiness){.state = READINESS_BUILDING};
    }
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct neighbour *neighbour = &view->neighbours[n];
        struct peer *peer = peers_get(linking->peers, neighbour->id);
        const char *name = peers_name(linking->peers, peer);
        if (!lineup_has(query->lineup, neighbour->id) ||
            (peer->state == PEER_UP && !neighbour->awaited && !neighbour->fault))
            continue;
        ready = false;
        failed.culprit = peer;
        peers_want(linking->peers, peer);
        if (peer->state != PEER_UP && peer->failed_at >= query->since + REACH_TIME) {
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
