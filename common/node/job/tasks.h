/* The steps of a member's part in a job that run off the event loop, and the data that they share.
 * While a task runs, all of that data is the task's alone. */
#pragma once

#include "common/node/core/io.h"
#include "common/node/job/exchange.h"

enum task {
    TASK_BEGIN,   /* settle on the first values, and write round 1's INFLOW messages */
    TASK_TAKE,    /* add up the neighbours' inflow, and work out the report */
    TASK_STEP,    /* solve again, and write the next round's INFLOW messages */
    TASK_SIGN,    /* write the best round's RECEIPT messages */
    TASK_LEDGER,  /* check and list the best round's receipts */
    TASK_STORE,   /* write the result to the disk, beside the old one */
    TASK_PUBLISH, /* put it in the old one's place */
};

struct job_tasks {
    const struct node_io *io;
    uint64_t job;
    enum job_kind kind;
    const struct lineup *lineup;

    /* For TASK_BEGIN. */
    struct view *view; /* as it was at the start, with all neighbours */

    struct result *ranks; /* to start from */
    struct snapshot snapshot;
    struct names encrypted;    /* see exchange_begin */
    struct buffer undelivered; /* see gossiping_undelivered */

    /* The leader's latest order, and the message that its text points into. */
    struct job_message order;
    struct blob *order_message;

    /* What the tasks make. */
    struct exchange exchange;
    struct first_report first;
    struct job_message ledger;
    struct result *result;

    /* Why the last task failed, if it did. */
    enum failure failure;
    struct error error;
};

bool job_tasks_run(struct job_tasks *tasks, enum task task, const struct parallel *parallel);
void job_tasks_free(struct job_tasks *tasks);
