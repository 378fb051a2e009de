/* One member's arithmetic in a job. A round is: settle on page values, send each neighbour what
 * flows to its pages, take what they send, and report. All of it runs off the event loop. */
#pragma once

#include "common/node/link/guess.h"
#include "common/rank/solver/solver.h"
#include "common/wire/job_message.h"

/* What one neighbour sends. */
struct peer_inflow {
    uint32_t *pages, count; /* from its first message */
    struct blob *latest, *best;
};

struct exchange {
    struct view *view;
    uint64_t job;
    enum job_kind kind;
    struct blob **outgoing;      /* by the view's neighbours, after begin or step */
    struct peer_inflow *inflows; /* likewise; set `latest` before take */
    struct round_report report;  /* after take */

    double *values, *best;
    uint32_t best_round;
    struct sum *flow;
    struct solver *solver;
    uint32_t
        *border_pages; /* the pages that neighbours can send to: all that mixing has to remember */
    double *assumed, *received; /* inflow, by gates */
    struct mixing_history history;
};

/* Starts round 1: from x̄ for the one-shot phase; for refinement, from the best guess there is. */
void exchange_begin(struct exchange *exchange, struct view *view, uint64_t job, enum job_kind kind,
                    const struct result *ranks, const struct snapshot *snapshot);
/* Ends a round. On failure, says whether another attempt may succeed. */
bool exchange_take(struct exchange *exchange, const struct parallel *parallel,
                   enum failure *failure, struct error *error);
/* Marks the round that has just ended as the best so far. */
void exchange_keep(struct exchange *exchange);
/* Starts the next round. */
void exchange_step(struct exchange *exchange, const struct job_message *step,
                   const struct parallel *parallel);

/* These two are of the best round. */
bool exchange_ledger(const struct exchange *exchange, struct job_message *ledger,
                     struct error *error);
struct result *exchange_result(const struct exchange *exchange, const struct result_header *header);

void exchange_free(struct exchange *exchange);
