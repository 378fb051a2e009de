#include "common/node/job/jobs.h"

#include <assert.h>

static void on_published(struct follower *follower)
{
    struct jobs *jobs = CONTAINER_OF(follower, struct jobs, follower);
    const struct core *core = follower->core;
    if (core->result->header.summary.stage == STAGE_EXACT)
        requests_schedule(&jobs->requests, core->data->settings.refine_every);
    if (core->data->settings.kappa > 0) /* groups are divided by the ranks */
        linking_refresh(jobs->linking);
    jobs->on_published(jobs);
}

static void on_left(struct follower *follower)
{
    struct jobs *jobs = CONTAINER_OF(follower, struct jobs, follower);
    timer_set(&jobs->requests.leader.timer, core_now(follower->core));
}

void jobs_init(struct jobs *jobs, struct linking *linking, const struct agreement *agreement,
               const struct gossiping *gossiping, void (*published)(struct jobs *jobs))
{
    jobs->linking = linking;
    jobs->on_published = published;
    follower_init(&jobs->follower, linking, agreement, gossiping,
                  (struct follower_events){on_published, on_left});
    requests_init(&jobs->requests, &jobs->follower);
}

void jobs_free(struct jobs *jobs)
{
    assert(!jobs->follower.job);
    requests_free(&jobs->requests);
}

static bool is_for_follower(uint8_t type)
{
    return type == MESSAGE_INFLOW || type == MESSAGE_RECEIPT ||
           (type >= MESSAGE_PREPARE && type <= MESSAGE_CANCEL);
}

bool jobs_handles(uint8_t type)
{
    return is_for_follower(type) || (type >= MESSAGE_READY && type <= MESSAGE_FAILED);
}

void jobs_message(struct jobs *jobs, struct peer *peer, uint8_t type, struct blob *message)
{
    assert(jobs_handles(type));
    if (is_for_follower(type))
        follower_message(&jobs->follower, peer, type, message);
    else
        leader_message(&jobs->requests.leader, peer, type, message);
}

void jobs_peer_down(struct jobs *jobs, struct peer *peer)
{
    leader_peer_down(&jobs->requests.leader, peer);
    follower_peer_down(&jobs->follower, peer);
}

void jobs_wake(struct jobs *jobs, double time)
{
    timer_set(&jobs->follower.timer, time);
    timer_set(&jobs->requests.leader.timer, time);
}

void jobs_interrupt(struct jobs *jobs, const char *reason)
{
    leader_interrupt(&jobs->requests.leader, FAILURE_TRANSIENT, reason);
    follower_quit(&jobs->follower, FAILURE_TRANSIENT, reason);
}

const struct peer *jobs_cancel(struct jobs *jobs, enum job_kind *kind)
{
    const struct peer *self = jobs->linking->peers->self,
                      *leader = follower_leader(&jobs->follower, kind);
    if (leader && leader != self) {
        follower_quit(&jobs->follower, FAILURE_FINAL, "its operator cancelled the job");
        return leader;
    }
    /* Our own follower hears of it as the others do. */
    return requests_cancel(&jobs->requests, kind, "the leader's operator cancelled the job") ? self
                                                                                             : NULL;
}

void jobs_stop(struct jobs *jobs)
{
    requests_stop(&jobs->requests);
    follower_quit(&jobs->follower, FAILURE_TRANSIENT, "it is stopping");
}
