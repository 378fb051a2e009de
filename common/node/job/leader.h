/* Leads one attempt at a job. Each step is an order to all participants, and ends once all have
 * answered:
 *
 *     PREPARE/READY, START/REPORT, (STEP/REPORT)..., AUDIT/LEDGER, STORE/STORED, PUBLISH/PUBLISHED
 *
 * So no member replaces its ranks until all have the new ones on their disks. */
#pragma once

#include "common/node/job/attempt.h"

struct leader;

struct leader_events {
    void (*round_ended)(struct leader *leader, uint32_t round, double bound);
    /* `published` has the header and the terms, and no pages. It or `error` may be NULL. With an
     * error, `failure` says whether to try again. */
    void (*attempt_ended)(struct leader *leader, struct result *published, enum failure failure,
                          const struct error *error);
};

struct leader {
    struct core *core;
    struct peers *peers;
    struct leader_events events;
    size_t record_key;
    struct timer timer;
    struct attempt *attempt;             /* NULL between attempts */
    struct audit *audit;                 /* the attempt's, while it runs */
    char audit_failed[ROSTER_NAME_SIZE]; /* whom the last audit named, or "" */
};

void leader_init(struct leader *leader, struct peers *peers, struct leader_events events);
/* Starts an attempt, and takes over the selection, which must have some member take part. No other
 * attempt may be under way. */
void leader_attempt(struct leader *leader, const struct job_request *asked,
                    struct selection *selection);
/* Takes a participant's answer. */
void leader_message(struct leader *leader, struct peer *peer, uint8_t type, struct blob *message);
void leader_peer_down(struct leader *leader, struct peer *peer);
/* Fails the attempt under way if an answer is overdue. */
void leader_poll(struct leader *leader);
/* Gives up the attempt that is under way, if there is one. */
void leader_interrupt(struct leader *leader, enum failure failure, const char *reason);
