/* What follower.c, which keeps to the protocol, shares with job.c, which does the heavy steps. */
#pragma once

#include "common/node/internal.h"
#include "common/node/job/exchange.h"

enum phase {
    PHASE_PREPARING,  /* until our links are settled */
    PHASE_READY,      /* until START */
    PHASE_STARTING,   /* until they are settled again, should others' have come in between */
    PHASE_WORKING,    /* until a task ends */
    PHASE_COLLECTING, /* until all inflow is in */
    PHASE_REPORTED,   /* until STEP, AUDIT or STORE */
    PHASE_STORED,     /* until PUBLISH */
};

enum task {
    TASK_BEGIN,
    TASK_TAKE,
    TASK_STEP,
    TASK_LEDGER,
    TASK_STORE,
    TASK_PUBLISH,
};

struct job {
    uint64_t id;
    struct peer *leader;
    enum job_kind kind;
    double timeout;
    struct names listed; /* ids, as in PREPARE */
    bool lists_present;

    enum phase phase;
    double entered_at, deadline;
    uint32_t round, arrived;
    bool begun, staged; /* whether those tasks have ended well */
    bool ended;         /* it only waits for its task to end */
    struct view *view;  /* as it was at the start, with all neighbours */

    /* While a task runs, these are its alone; but once `begun`, exchange.view may be read. */
    struct work work;
    enum task task;
    const struct node_io *io;
    struct result *ranks; /* to start from */
    struct snapshot snapshot;
    struct peer_statements *received;
    size_t received_count;
    struct job_message order, ledger;
    struct blob *order_message;
    struct exchange exchange;
    struct result *result;
    bool ok;
    enum failure failure;
    struct error error;
};

/* follower.c */
void follower_enter(struct node *node, enum phase phase);
void follower_answer(struct node *node, struct job_message *order, enum phase next);
void follower_fail(struct node *node, enum failure failure, const char *format, ...)
    PRINTF_LIKE(3, 4);
void follower_end(struct node *node);

/* job.c */
void job_run(struct node *node, enum task task);
void job_free(struct job *job);
