/* The jobs that this member is asked to lead. They wait in a queue. For each, this calls the
 * members together, has the leader make an attempt, and tries again after a transient failure. It
 * also asks for the refinements that `refine_every` wants. */
#pragma once

#include "common/node/job/follower.h"
#include "common/node/job/leader.h"

/* Hears how a job goes. It is never called before the call that asked for the job has returned. */
struct job_listener {
    void (*progress)(struct job_listener *listener, uint32_t round, double bound); /* may be NULL */
    /* Called once. `published` has the header and the terms, and no pages. A job that falls short
     * of its tolerance has both that and an error. */
    void (*done)(struct job_listener *listener, struct result *published,
                 const struct error *error);
};

struct requests {
    struct core *core;
    struct peers *peers;
    const struct follower *follower; /* to see whether we are in another leader's job */
    struct leader leader;            /* its timer is for requests_poll */
    struct request *first;           /* the queue; the first is the one being served */
    double refine_at;                /* when `refine_every` next asks for a job */

    /* How the requests have ended. */
    uint64_t done, failed;
    char *last_error; /* NULL if the last one ended well */
};

void requests_init(struct requests *requests, const struct follower *follower);
void requests_free(struct requests *requests);

/* `listener` may be NULL. Fails if the queue is full, or if `without` names no member. */
bool requests_add(struct requests *requests, const struct job_request *asked,
                  struct job_listener *listener, struct error *error);
/* Puts the next refinement for `refine_every` about so many seconds from now, if that is set. */
void requests_schedule(struct requests *requests, double delay);
void requests_poll(struct requests *requests);
/* Fails the request that is being served, with its attempt. Returns whether there was one, and its
 * kind. */
bool requests_cancel(struct requests *requests, enum job_kind *kind, const char *reason);
/* Fails all requests. */
void requests_stop(struct requests *requests);
