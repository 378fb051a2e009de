/* One member's arithmetic in a job. In each round the member settles on values for its pages, sends
 * each neighbour the value that flows to that neighbour's pages, adds up what the neighbours send,
 * and reports to the leader. All of it runs off the event loop. */
#pragma once

#include "common/node/link/guess.h"
#include "common/rank/solver/solver.h"
#include "common/wire/job_message.h"

/* What passes between us and one neighbour. */
struct peer_inflow {
    uint32_t *pages, count;     /* our pages that its values are for, from its first message */
    struct blob *latest, *best; /* its INFLOW of the latest round, and of the best */
    double sent, best_sent;     /* the totals of our INFLOW in those two rounds */
    bool awaited;               /* it owes us an INFLOW for this round, or a RECEIPT */
    bool encrypted;             /* the session is, so receipts are signed only for the audit */
};

struct exchange {
    struct view *view;
    uint64_t job;
    enum job_kind kind;
    struct blob **outgoing;      /* by neighbour: our INFLOW or RECEIPT, or NULL */
    struct peer_inflow *inflows; /* by neighbour; set the awaited `latest` before exchange_take */
    struct round_report report;  /* complete after exchange_take */

    uint64_t culprit; /* after a failure, the id of the neighbour that caused it */

    double *values, *best; /* by page: y of the latest round, and of the best */
    uint32_t best_round;   /* 0 until a round is kept */
    struct sum *flow;      /* A·y, by the shard's rows; take adds the inflow to our pages' rows */
    struct solver *solver;

    /* For mixing, which need only remember the pages that neighbours send to. */
    uint32_t *border_pages;
    double *assumed, *received; /* by those pages: the inflow that we solved for, and that came */
    struct mixing_history history;
};

/* Starts round 1: from x̄ for the one-shot phase; for refinement, from the best guess there is.
 * `encrypted` has the ids of the members with which the session is. */
void exchange_begin(struct exchange *exchange, struct view *view, uint64_t job, enum job_kind kind,
                    const struct result *ranks, const struct snapshot *snapshot,
                    const struct names *encrypted);
/* Ends a round. If it fails, `failure` says whether another attempt may succeed. */
bool exchange_take(struct exchange *exchange, const struct parallel *parallel,
                   enum failure *failure, struct error *error);
/* Marks the round that has just ended as the best so far. */
void exchange_keep(struct exchange *exchange);
/* Starts the next round, as the leader's STEP says. */
void exchange_step(struct exchange *exchange, const struct job_message *step,
                   const struct parallel *parallel);

/* Writes the RECEIPT messages for the best round. */
void exchange_sign(struct exchange *exchange);
/* Fills in a LEDGER with the best round's receipts. For a signed one, set `latest` first, to the
 * RECEIPT of each neighbour whose session is encrypted; it fails if a receipt is not genuine. */
bool exchange_ledger(struct exchange *exchange, bool is_signed, struct job_message *ledger,
                     struct error *error);
/* The best round's values, as a result. */
struct result *exchange_result(const struct exchange *exchange, const struct result_header *header);

/* Also takes an exchange that is zeroed and has never begun. */
void exchange_free(struct exchange *exchange);
