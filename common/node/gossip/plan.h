/* A plan is what gossip runs on: a view's columns of Φ, and their partition sets. Φ has a row for
 * each of our groups, and then one for each group of a neighbour that we link to. A plan is built
 * off the event loop. */
#pragma once

#include "common/node/link/guess.h"
#include "common/rank/estimate.h"

/* The rows of Φ that stand for one neighbour's groups. */
struct peer_rows {
    bool known; /* it has stated its groups for the present links; otherwise it has no rows */
    uint64_t grouping; /* its name for those groups, which our datagrams to it must carry */
    uint32_t first_row, rows;
    uint32_t next; /* the row to send first, so that each gets its turn when the queue is full */
};

struct plan {
    struct view *view;
    struct gossip gossip;
    struct peer_rows *peer_rows; /* by the view's neighbours */
    uint32_t *their_group;       /* by row: the number that the group's owner knows it by */
    uint64_t groups_digest;      /* of which pages are in which group */
    uint64_t digest;             /* of all that an estimate depends on */
};

/* `stated` has each neighbour's GROUPS, or NULL where there is none. */
struct plan *plan_build(struct view *view, struct blob *const *stated);
/* Starts an estimate from what was known before; see guess_values. */
void plan_start_estimate(const struct plan *plan, struct estimate *estimate,
                         const struct result *ranks, const struct snapshot *snapshot);
/* Writes our GROUPS for a neighbour. */
struct blob *plan_state_groups(const struct plan *plan, const struct neighbour *neighbour,
                               uint64_t grouping);
/* Takes NULL. */
void plan_free(struct plan *plan);
