/* The steps of a job that run off the event loop, and what follows each. */
#include "common/node/job/follower.h"
#include "common/result/describe.h"
#include "common/result/state_file.h"

static void begin(struct job *job)
{
    struct view *view =
        job->received ? view_build(job->view->data, job->received, job->received_count, job->ranks)
                      : view_hold(job->view);
    exchange_begin(&job->exchange, view, job->id, job->kind, job->ranks, &job->snapshot);
    view_release(view);
    snapshot_free(&job->snapshot);
}

static bool store(struct job *job)
{
    struct buffer state = {0};
    job->order.header.job = job->id;
    job->result = exchange_result(&job->exchange, &job->order.header);
    result_write(job->result, &state);
    bool ok = job->io->stage(job->io->context, &state, &job->error);
    buffer_free(&state);
    return ok || FAIL_AT(&job->error, "it cannot store the result");
}

static void run_task(struct work *work, const struct parallel *parallel)
{
    struct job *job = CONTAINER_OF(work, struct job, work);
    job->ok = true;
    job->failure = FAILURE_FINAL;
    if (job->order.keep)
        exchange_keep(&job->exchange);
    job->order.keep = false;
    switch (job->task) {
    case TASK_BEGIN:
        begin(job);
        break;
    case TASK_TAKE:
        job->ok = exchange_take(&job->exchange, parallel, &job->failure, &job->error);
        break;
    case TASK_STEP:
        exchange_step(&job->exchange, &job->order, parallel);
        break;
    case TASK_LEDGER:
        job_message_free(&job->ledger);
        job->ledger = (struct job_message){.type = MESSAGE_LEDGER};
        job->ok = exchange_ledger(&job->exchange, &job->ledger, &job->error);
        break;
    case TASK_STORE:
        job->ok = store(job);
        break;
    case TASK_PUBLISH:
        job->ok = job->io->publish(job->io->context, &job->error);
        break;
    }
}

static void adopt_result(struct node *node, struct result *result)
{
    struct buffer text = {0};
    result_release(node->result);
    node->result = result_hold(result);
    node->published_at = node_now(node);
    summary_describe(&text, &result->header.summary);
    node_log(node, "new ranks%s, %s", result->header.absent_count ? " without some members" : "",
             text.data);
    buffer_free(&text);
    if (result->header.summary.stage == STAGE_EXACT)
        requests_schedule(node, node->data->settings.refine_every);
    if (node->data->settings.kappa > 0)
        linking_refresh(node);
}

static void send_inflow(struct node *node)
{
    struct job *job = node->job;
    const struct view *view = job->exchange.view;
    job->begun = true;
    job->round = job->exchange.report.round;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        node_send(node, peers_get(node, view->neighbours[n].id), MESSAGE_INFLOW,
                  job->exchange.outgoing[n]);
    follower_enter(node, PHASE_COLLECTING);
}

static void end_task(struct node *node, struct work *work)
{
    struct job *job = CONTAINER_OF(work, struct job, work);
    job->phase = PHASE_REPORTED; /* no longer working */
    /* Even if the job has ended meanwhile: what is served must be what is on the disk. */
    if (job->ok && job->task == TASK_PUBLISH)
        adopt_result(node, job->result);
    if (job->ended) {
        follower_end(node);
    } else if (!job->ok) {
        follower_fail(node, job->failure, "%s", job->error.text);
    } else if (job->task == TASK_BEGIN || job->task == TASK_STEP) {
        send_inflow(node);
    } else if (job->task == TASK_TAKE) {
        struct job_message report = {.type = MESSAGE_REPORT, .report = job->exchange.report};
        follower_answer(node, &report, PHASE_REPORTED);
    } else if (job->task == TASK_LEDGER) {
        follower_answer(node, &job->ledger, PHASE_REPORTED);
    } else if (job->task == TASK_STORE) {
        job->staged = true;
        follower_answer(node, &(struct job_message){.type = MESSAGE_STORED}, PHASE_STORED);
    } else {
        follower_answer(node, &(struct job_message){.type = MESSAGE_PUBLISHED}, PHASE_STORED);
        follower_end(node);
    }
}

void job_run(struct node *node, enum task task)
{
    struct job *job = node->job;
    job->phase = PHASE_WORKING;
    job->task = task;
    job->work = (struct work){run_task, end_task};
    node_run(node, &job->work);
}

void job_free(struct job *job)
{
    exchange_free(&job->exchange);
    job_message_free(&job->ledger);
    blob_release(job->order_message);
    result_release(job->result);
    result_release(job->ranks);
    view_release(job->view);
    names_free(&job->listed);
    free(job);
}
