/* What the three parts of leading share: requests.c decides when to try, leader.c sees one attempt
 * through, and tally.c does its arithmetic. */
#pragma once

#include "common/node/internal.h"

struct request {
    struct request *next;
    struct job_request asked;
    struct listener *listener; /* NULL if no one is waiting for it */
    double began_at;           /* when its turn came; NaN until then */
    double gathering_since, rest_until;
    unsigned attempts, setbacks;
};

struct participant {
    struct peer *peer;
    bool answered, told_who_is_present;
    struct round_report report, best;
    struct receipt *receipts;
    uint32_t receipt_count;
};

struct convergence {
    struct certificate certificate; /* of the latest round */
    double bound;
    uint32_t round, best_round, plain_until;
    struct mixing_products products;
    struct result_header header; /* of the best round */
};

struct attempt {
    uint64_t job;
    struct member_data *data;
    struct job_request asked;
    struct participant *participants;
    uint32_t count, unanswered;
    uint64_t *absent;
    uint32_t absent_count;
    struct buffer absent_names;

    uint8_t expected; /* the type of message that each seat owes, or 0 during the audit */
    double started_at, deadline;
    struct convergence convergence;
    bool short_of_tolerance;
    struct error error; /* why; or the audit's finding */

    struct work audit;
    bool auditing, audit_passed, dropped;
    const char *culprit; /* in the roster of `home` */
};

/* requests.c. `published` or `error` may be NULL; with an error, `failure` says what may follow. */
void requests_attempt_ended(struct node *node, const struct result_header *published,
                            enum failure failure, const struct error *error);

/* leader.c. Seats the members that are up. */
void leader_attempt(struct node *node, const struct job_request *asked);
void leader_poll(struct node *node);

/* tally.c */
/* Adds up the seats' reports. Returns whether the round is the best so far. */
bool convergence_round(struct attempt *attempt);
/* Fills in a STEP, or returns false if there should be no more rounds. */
bool convergence_next_step(struct attempt *attempt, struct job_message *step);
/* Checks a seat's report against the roster. */
bool convergence_check_claims(const struct attempt *attempt, const struct participant *participant,
                              struct error *error);
/* Checks every seat's books for the best round. A failure is in `error`; `culprit` is set only if
 * it is proven against one member. */
bool convergence_audit(struct attempt *attempt);
