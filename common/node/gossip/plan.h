/* What gossip runs on: a view's columns of Φ, with the neighbours' groups as they have stated them.
 * It is built off the event loop. */
#pragma once

#include "common/node/link/guess.h"
#include "common/rank/estimate.h"

/* The rows of Φ that belong to one neighbour. */
struct peer_rows {
    bool known;        /* it has stated its groups for the present links */
    uint64_t grouping; /* which its datagrams must name */
    uint32_t first_row, rows;
    uint32_t next; /* the row to send from, so that none starves when the way is full */
};

struct plan {
    struct view *view;
    struct gossip gossip;
    struct peer_rows *peer_rows; /* by the view's neighbours */
    uint32_t *their_group;       /* by row: the number that its owner knows it by */
    uint64_t groups_digest;      /* of which pages are in which group */
    uint64_t digest;             /* of all that an estimate depends on */
};

/* `stated` has each neighbour's GROUPS, or NULL. */
struct plan *plan_build(struct view *view, struct blob *const *stated);
/* An estimate that starts from what was known before. */
void plan_start_estimate(const struct plan *plan, struct estimate *estimate,
                         const struct result *ranks, const struct snapshot *snapshot);
/* Our GROUPS for a neighbour. */
struct blob *plan_state_groups(const struct plan *plan, const struct neighbour *neighbour,
                               uint64_t grouping);
/* Takes NULL. */
void plan_free(struct plan *plan);
