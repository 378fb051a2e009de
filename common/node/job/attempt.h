/* What the leader knows of one attempt at a job. leader.c runs the attempt, and convergence.c and
 * audit.c do its arithmetic. */
#pragma once

#include "common/node/job/selection.h"
#include "common/wire/job_message.h"

#define JOB_TIMEOUT_DEFAULT 60
#define JOB_ROUNDS_DEFAULT 1000

/* A job as a user asks for it. */
struct job_request {
    enum job_kind kind;
    double tolerance; /* 0 for that of the member's settings */
    uint32_t round_limit;
    double timeout; /* in seconds: for each step of the job, and for other jobs to make way */
    bool partial;   /* go on without the members that can't be reached */
    /* The names of members to leave out. They need last only during the call that asks for the job.
     */
    const char *const *without;
    size_t without_count;
};

/* A member that takes part. */
struct participant {
    struct peer *peer;
    bool answered;            /* the latest order */
    bool told_who_is_present; /* it has had the second form of PREPARE */
    bool extended; /* it has confirmed the terms, so it knows the fields of release 0.2 */
    struct round_report report, best; /* of the latest round, and of the best */
    uint32_t files;        /* of its pages, so many are files that only others link to; it says */
    uint64_t linked_names; /* so many of its names are linked to; the others say */
    struct receipt *receipts; /* its ledger for the best round */
    uint32_t receipt_count;
};

/* How the rounds have gone so far. The best round is the one with the lowest bound. */
struct convergence {
    struct certificate certificate; /* of the latest round */
    double bound;                   /* likewise */
    uint32_t round, best_round;
    uint32_t plain_until; /* before this round, steps are taken without mixing */
    struct mixing_products products;
    struct result_header header; /* of the best round */
    bool short_of_tolerance;     /* the rounds were given up; the attempt's `error` says why */
};

struct attempt {
    uint64_t job;             /* a random number, which all its messages carry */
    struct member_data *data; /* the leader's, as it was at the start */
    struct job_request asked;
    struct participant *participants;
    uint32_t count;
    struct selection selection;
    uint64_t terms; /* their digest, which each participant must confirm */
    /* The links of the participants of release 0.1, which don't say whose names they link to. */
    uint64_t unattributed_links;
    struct buffer unchecked, undelivered; /* for the notes of the result's header */

    bool unsigned_audit; /* the receipts are taken on trust, this once */
    uint8_t expected;    /* the type of message that each participant owes; 0 during the audit */
    uint32_t unanswered; /* how many still owe it */
    double started_at, deadline;
    struct convergence convergence;
    struct error error; /* why the tolerance was not reached  */
};

/* A participant's entry in the attempt's roster. */
static inline const struct member *attempt_member(const struct attempt *attempt,
                                                  const struct participant *participant)
{
    const struct roster *roster = member_data_roster(attempt->data);
    return &roster->members[roster_find(roster, participant->peer->id)];
}
