#include "common/node/job/tasks.h"

#include <assert.h>

#include "common/node/link/view_build.h"

static void write_first_report(struct job_tasks *tasks, const struct view *view)
{
    struct first_report *first = &tasks->first;
    assert(view->shard.pages >= view->data->pages);
    *first =
        (struct first_report){.terms = terms_digest(member_data_roster(view->data), tasks->lineup),
                              .files = view->shard.pages - view->data->pages,
                              .linked = NEW(struct linked_names, view->neighbour_count),
                              .undelivered = buffer_text(&tasks->undelivered)};
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        if (view->neighbours[n].asked)
            first->linked[first->linked_count++] =
                (struct linked_names){view->neighbours[n].id, view->neighbours[n].asked};
}

static void begin(struct job_tasks *tasks)
{
    struct view *view = view_for_lineup(tasks->view, tasks->lineup, tasks->ranks);
    exchange_begin(&tasks->exchange, view, tasks->job, tasks->kind, tasks->ranks, &tasks->snapshot,
                   &tasks->encrypted);
    write_first_report(tasks, view);
    view_release(view);
    snapshot_free(&tasks->snapshot);
}

static bool store(struct job_tasks *tasks)
{
    assert(!tasks->result);
    tasks->order.header.job = tasks->job;
    tasks->result = exchange_result(&tasks->exchange, &tasks->order.header);
    result_set_terms(tasks->result,
                     &(struct terms){tasks->view->data->identity.roster, *tasks->lineup});
    return tasks->io->stage(tasks->io->context, tasks->result, &tasks->error) ||
           FAIL_AT(&tasks->error, "it cannot store the result");
}

bool job_tasks_run(struct job_tasks *tasks, enum task task, const struct parallel *parallel)
{
    tasks->failure = FAILURE_FINAL;
    if (tasks->order.keep)
        exchange_keep(&tasks->exchange);
    tasks->order.keep = false;
    switch (task) {
    case TASK_BEGIN:
        begin(tasks);
        return true;
    case TASK_TAKE:
        return exchange_take(&tasks->exchange, parallel, &tasks->failure, &tasks->error);
    case TASK_STEP:
        exchange_step(&tasks->exchange, &tasks->order, parallel);
        return true;
    case TASK_SIGN:
        exchange_sign(&tasks->exchange);
        return true;
    case TASK_LEDGER:
        job_message_free(&tasks->ledger);
        tasks->ledger = (struct job_message){.type = MESSAGE_LEDGER};
        return exchange_ledger(&tasks->exchange, !tasks->order.extended, &tasks->ledger,
                               &tasks->error);
    case TASK_STORE:
        return store(tasks);
    default:
        assert(task == TASK_PUBLISH && tasks->result);
        return tasks->io->publish(tasks->io->context, &tasks->error);
    }
}

void job_tasks_free(struct job_tasks *tasks)
{
    exchange_free(&tasks->exchange);
    free(tasks->first.linked);
    buffer_free(&tasks->undelivered);
    names_free(&tasks->encrypted);
    job_message_free(&tasks->ledger);
    blob_release(tasks->order_message);
    result_release(tasks->result);
    result_release(tasks->ranks);
    view_release(tasks->view);
}
