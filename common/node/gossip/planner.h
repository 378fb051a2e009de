/* Keeps the ticker's plan in step with the view and with the neighbours' GROUPS statements, and
 * tells the neighbours our own groups. */
#pragma once

#include "common/node/gossip/ticker.h"
#include "common/node/link/linking.h"

struct planner {
    struct core *core;
    const struct linking *linking;
    struct ticker *ticker;
    size_t record_key;
    bool stale; /* the view or a GROUPS has changed since the last build began */
    bool building;
    /* A plan from a view that still lacks answers would soon be replaced, and each new plan starts
     * the mean afresh. So the old plan stays while answers are expected, but only until this time.
     */
    double wait_until;
};

void planner_init(struct planner *planner, const struct linking *linking, struct ticker *ticker);
void planner_new_view(struct planner *planner);
/* Takes a GROUPS. */
void planner_message(struct planner *planner, struct peer *peer, struct blob *message);
void planner_peer_up(struct planner *planner, struct peer *peer);
/* Drops the peer's GROUPS, and ours to it. */
void planner_forget(struct planner *planner, struct peer *peer);
/* Starts a build if one is due. Call it when the pacer's timer fires, before linking_poll: then a
 * neighbour that keeps the view changing can't keep gossip from ever getting a plan. */
void planner_poll(struct planner *planner);

/* Whether the ticker's plan takes in the latest view and all GROUPS. */
bool planner_is_current(const struct planner *planner);
/* Whether the plan of the latest view lacks the peer's GROUPS. */
bool planner_waits_for(const struct planner *planner, const struct peer *peer);
