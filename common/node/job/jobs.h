/* The job protocol: the one-shot phase and refinement, which any member may lead.
 *
 * A job is a series of orders from the leader to all members, itself included. Between orders the
 * members exchange inflow with their neighbours, so the leader sees only a few numbers from each.
 *
 *     leading      requests.c (when to try), selection.c (with whom),
 *                  leader.c (one attempt), convergence.c, audit.c
 *     taking part  follower.c (the protocol), readiness.c, tasks.c and exchange.c (the arithmetic)
 */
#pragma once

#include "common/node/job/follower.h"
#include "common/node/job/requests.h"

/* It must not move, since its parts point at each other. */
struct jobs {
    struct linking *linking;
    struct follower follower;
    struct requests requests;
    void (*on_published)(struct jobs *jobs); /* told when core->result is new */
};

void jobs_init(struct jobs *jobs, struct linking *linking, const struct agreement *agreement,
               const struct gossiping *gossiping, void (*published)(struct jobs *jobs));
/* All work must have finished. */
void jobs_free(struct jobs *jobs);

/* Whether messages of that type are for jobs_message. */
bool jobs_handles(uint8_t type);
void jobs_message(struct jobs *jobs, struct peer *peer, uint8_t type, struct blob *message);
void jobs_peer_down(struct jobs *jobs, struct peer *peer);
/* Has the leader and the follower look again at what they wait for, no later than `time`. */
void jobs_wake(struct jobs *jobs, double time);
/* Gives up the attempt that we lead, and the job that we take part in. Both may be tried again. */
void jobs_interrupt(struct jobs *jobs, const char *reason);
/* Ends for good the job that the member is in, or else the one that it is about to lead. Returns
 * that job's leader and kind, or NULL if there is none. */
const struct peer *jobs_cancel(struct jobs *jobs, enum job_kind *kind);
/* Fails all requests, and leaves the job that we take part in. */
void jobs_stop(struct jobs *jobs);
