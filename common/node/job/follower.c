#include "common/node/job/follower.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "common/node/job/readiness.h"
#include "common/node/job/tasks.h"

enum phase {
    PHASE_PREPARING,  /* until our links are settled */
    PHASE_READY,      /* until START */
    PHASE_STARTING,   /* until they are settled again, should statements have come in between */
    PHASE_WORKING,    /* until a task ends */
    PHASE_COLLECTING, /* until all inflow is in, or after AUDIT all receipts */
    PHASE_REPORTED,   /* until STEP, AUDIT or STORE */
    PHASE_STORING,    /* until live ranks have done with the disk */
    PHASE_STORED,     /* until PUBLISH */
};

struct job {
    struct follower *follower;
    uint64_t id;
    struct peer *leader;
    char leader_name[ROSTER_NAME_SIZE];
    enum job_kind kind;
    double timeout; /* as the leader asked; see timeout_of */
    struct lineup lineup;

    enum phase phase;
    double entered_at;
    uint32_t round;
    uint32_t arrived;         /* how many neighbours' messages for this round have come */
    uint32_t awaited;         /* and how many are to */
    struct peer **neighbours; /* by those of tasks.exchange.view; NULL until TASK_BEGIN has ended */
    bool has_disk;            /* it has set core->storing */
    bool staged;              /* TASK_STORE has ended well */
    bool ended;               /* it only waits for its task to end, and is then freed */

    /* While a task runs, these are its alone. Only the views may be read: tasks.view at any time,
     * and tasks.exchange.view once there are `neighbours`. */
    struct work work;
    enum task task;
    bool task_ok;
    struct job_tasks tasks;
};

void follower_init(struct follower *follower, const struct linking *linking,
                   const struct agreement *agreement, const struct gossiping *gossiping,
                   struct follower_events events)
{
    *follower =
        (struct follower){.core = linking->core,
                          .peers = linking->peers,
                          .linking = linking,
                          .agreement = agreement,
                          .gossiping = gossiping,
                          .events = events,
                          .record_key = peers_reserve(linking->peers, sizeof(struct blob *))};
    timer_clear(&follower->timer);
}

/* The peer's INFLOW for the round that is under way, or its RECEIPT for the audit. NULL is stored
 * there until it comes. */
static struct blob **inflow_of(const struct follower *follower, const struct peer *peer)
{
    return peer_record(peer, follower->record_key);
}

/* The job that the member takes part in, unless that has ended; or NULL. */
static struct job *active_job(const struct follower *follower)
{
    return follower->job && !follower->job->ended ? follower->job : NULL;
}

static const char *name_of(const struct job *job, const struct peer *peer)
{
    return peers_name(job->follower->peers, peer);
}

static void send_failure(struct follower *follower, struct peer *leader, uint64_t job,
                         enum failure failure, uint64_t culprit, const char *reason)
{
    struct job_message failed = {
        MESSAGE_FAILED,  job, .extended = true, .culprit = culprit, .failure = (uint8_t)failure,
        .reason = reason};
    peers_send_once(follower->peers, leader, failed.type, job_message_write(&failed));
}

/* Leaves the job. If a task is running, its end calls this again; otherwise the job is freed. */
static void end_job(struct follower *follower)
{
    struct job *job = follower->job;
    FOR_EACH_PEER (follower->peers, peer)
        blob_assign(inflow_of(follower, peer), NULL);
    if (!job->ended)
        peer_unpin(job->leader);
    job->ended = true;
    if (job->phase == PHASE_WORKING)
        return;
    if (job->has_disk)
        follower->core->storing = false;
    job_tasks_free(&job->tasks);
    lineup_free(&job->lineup);
    free((void *)job->neighbours);
    free(job);
    follower->job = NULL;
    follower->events.left(follower);
}

/* Tells the leader why, and leaves the job. `culprit` is the id of another member that is in the
 * way, or 0. */
static void PRINTF_LIKE(4, 5)
    fail_job(struct job *job, enum failure failure, uint64_t culprit, const char *format, ...)
{
    struct follower *follower = job->follower;
    struct error reason;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
    assert(!job->ended);
    if (job->leader != follower->peers->self)
        core_log(follower->core, "left the job led by \"%s\": %s", job->leader_name, reason.text);
    send_failure(follower, job->leader, job->id, failure, culprit, reason.text);
    end_job(job->follower);
}

const struct peer *follower_leader(const struct follower *follower, enum job_kind *kind)
{
    const struct job *job = active_job(follower);
    if (!job)
        return NULL;
    *kind = job->kind;
    return job->leader;
}

void follower_quit(struct follower *follower, enum failure failure, const char *reason)
{
    if (active_job(follower))
        fail_job(follower->job, failure, 0, "%s", reason);
}

/* Another member's job may hold us only as long as our own settings allow. */
static double timeout_of(const struct job *job)
{
    const struct follower *follower = job->follower;
    return job->leader == follower->peers->self
               ? job->timeout
               : MIN(job->timeout, follower->core->data->settings.job_timeout_limit);
}

static bool waits_for_neighbours(const struct job *job)
{
    return job->phase == PHASE_PREPARING || job->phase == PHASE_STARTING ||
           job->phase == PHASE_COLLECTING;
}

/* When the phase is given up. The leader waits 1.5 timeouts for the slowest member. A member that
 * waits for a neighbour gives up sooner, so that the leader hears who is at fault. One that waits
 * for the leader outlasts it. */
static double deadline_of(const struct job *job)
{
    return job->entered_at + timeout_of(job) * (waits_for_neighbours(job) ? 1 : 3);
}

static void enter_phase(struct job *job, enum phase phase)
{
    job->phase = phase;
    job->entered_at = core_now(job->follower->core);
    timer_set(&job->follower->timer,
              waits_for_neighbours(job) ? job->entered_at : deadline_of(job));
}

static void answer_leader(struct job *job, struct job_message *answer, enum phase next)
{
    answer->job = job->id;
    peers_send_once(job->follower->peers, job->leader, answer->type, job_message_write(answer));
    enter_phase(job, next);
}

/* Fails the job if the peer has sent inflow that our view doesn't expect: then one of us has yet to
 * hear of the other's links. */
static bool check_sender(struct job *job, const struct peer *peer)
{
    if (!job->neighbours || view_neighbour(job->tasks.exchange.view, peer->id))
        return true;
    fail_job(job, FAILURE_TRANSIENT, peer->id,
             "its links with member \"%s\" changed as the job began", name_of(job, peer));
    return false;
}

/* Checks the inflow that came before we knew our neighbours for this job. If that fails, the job is
 * freed. */
static bool meet_neighbours(struct job *job)
{
    struct follower *follower = job->follower;
    const struct view *view = job->tasks.exchange.view;
    job->neighbours = NEW(struct peer *, view->neighbour_count);
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        job->neighbours[n] = peers_get(follower->peers, view->neighbours[n].id);
    FOR_EACH_PEER (follower->peers, peer)
        if (*inflow_of(follower, peer) && !check_sender(job, peer))
            return false;
    return true;
}

static void send_to_neighbours(struct job *job)
{
    const struct exchange *exchange = &job->tasks.exchange;
    uint8_t type = job->task == TASK_SIGN ? MESSAGE_RECEIPT : MESSAGE_INFLOW;
    job->round = exchange->report.round;
    job->awaited = 0;
    for (uint32_t n = 0; n < exchange->view->neighbour_count; n++) {
        if (exchange->outgoing[n])
            peers_send(job->follower->peers, job->neighbours[n], type, exchange->outgoing[n]);
        job->awaited += exchange->inflows[n].awaited;
    }
    enter_phase(job, PHASE_COLLECTING);
}

static void run_task(struct work *work, const struct parallel *parallel)
{
    struct job *job = CONTAINER_OF(work, struct job, work);
    job->task_ok = job_tasks_run(&job->tasks, job->task, parallel);
}

static void finish_task(struct work *work)
{
    struct job *job = CONTAINER_OF(work, struct job, work);
    struct job_tasks *tasks = &job->tasks;
    assert(job->phase == PHASE_WORKING);
    job->phase = PHASE_REPORTED; /* no longer working */
    /* Even if the job has ended meanwhile: what is served must be what is on the disk. */
    if (job->task_ok && job->task == TASK_PUBLISH) {
        core_publish(job->follower->core, tasks->result);
        job->follower->events.published(job->follower);
    }
    if (job->ended) {
        end_job(job->follower);
    } else if (!job->task_ok) {
        fail_job(job, tasks->failure, tasks->exchange.culprit, "%s", tasks->error.text);
    } else if (job->task == TASK_BEGIN || job->task == TASK_STEP || job->task == TASK_SIGN) {
        if (job->neighbours || meet_neighbours(job))
            send_to_neighbours(job);
    } else if (job->task == TASK_TAKE) {
        struct job_message report = {.type = MESSAGE_REPORT,
                                     .report = tasks->exchange.report,
                                     .extended = job->round == 1,
                                     .first = tasks->first};
        answer_leader(job, &report, PHASE_REPORTED);
    } else if (job->task == TASK_LEDGER) {
        answer_leader(job, &tasks->ledger, PHASE_REPORTED);
    } else if (job->task == TASK_STORE) {
        job->staged = true;
        answer_leader(job, &(struct job_message){.type = MESSAGE_STORED}, PHASE_STORED);
    } else {
        answer_leader(job, &(struct job_message){.type = MESSAGE_PUBLISHED}, PHASE_STORED);
        end_job(job->follower);
    }
}

static void start_task(struct job *job, enum task task)
{
    assert(job->phase != PHASE_WORKING && !job->ended);
    job->phase = PHASE_WORKING;
    job->task = task;
    job->work = (struct work){run_task, finish_task};
    core_run(job->follower->core, &job->work);
}

static void join_job(struct follower *follower, struct peer *leader,
                     const struct job_message *prepare)
{
    struct job *job = follower->job = NEW(struct job, 1);
    *job = (struct job){.follower = follower,
                        .id = prepare->job,
                        .leader = leader,
                        .kind = prepare->kind,
                        .timeout = prepare->timeout,
                        .lineup = {.lists_present = prepare->lists_present},
                        .tasks = {.io = &follower->core->io,
                                  .job = prepare->job,
                                  .kind = prepare->kind,
                                  .lineup = &job->lineup}};
    for (uint32_t i = 0; i < prepare->listed_count; i++)
        lineup_list(&job->lineup, prepare->listed[i]);
    snprintf(job->leader_name, sizeof job->leader_name, "%s", peers_name(follower->peers, leader));
    peers_pin(follower->peers, leader);
    enter_phase(job, PHASE_PREPARING);
}

static void take_prepare(struct follower *follower, struct peer *leader,
                         const struct job_message *prepare)
{
    if (active_job(follower) && follower->job->leader == leader)
        end_job(follower); /* that leader has moved on to a new attempt */
    if (follower->job) {
        struct error reason;
        error_format(&reason,
                     "it is busy with a job led by \"%s\", which `aggprctl cancel` there would end",
                     follower->job->leader_name);
        send_failure(follower, leader, prepare->job, FAILURE_BUSY, follower->job->leader->id,
                     reason.text);
    } else if (prepare->kind < JOB_ONESHOT || prepare->kind > JOB_REFINE) {
        send_failure(follower, leader, prepare->job, FAILURE_FINAL, 0,
                     "it does not know this kind of job");
    } else if (!prepare->lists_present && prepare->roster != core_roster(follower->core)->digest) {
        send_failure(follower, leader, prepare->job, FAILURE_ROSTER, 0,
                     "its roster has other members");
    } else {
        join_job(follower, leader, prepare);
    }
}

/* Whether the member can start. If it can't, the job may have been freed. */
static bool is_ready(struct job *job)
{
    struct follower *follower = job->follower;
    struct readiness readiness = readiness_check(
        &(struct readiness_query){follower->linking, follower->agreement, &job->lineup, job->leader,
                                  job->entered_at, timeout_of(job)});
    if (readiness.state == READINESS_FAILED)
        fail_job(job, readiness.failure, readiness.culprit ? readiness.culprit->id : 0, "%s",
                 readiness.reason.text);
    else if (readiness.state == READINESS_WAITING)
        timer_set(&follower->timer, core_now(follower->core) + 0.1);
    return readiness.state == READINESS_READY;
}

/* The job keeps the view, ranks and ψ of this moment, so a reload doesn't disturb it. */
static void begin_rounds(struct job *job)
{
    const struct follower *follower = job->follower;
    struct job_tasks *tasks = &job->tasks;
    tasks->view = view_hold(follower->linking->view);
    tasks->ranks = result_hold(follower->core->result);
    tasks->snapshot = ticker_snapshot(&follower->gossiping->ticker);
    FOR_EACH_PEER (follower->peers, peer)
        if (peer->way.encrypted)
            names_add(&tasks->encrypted, (const char *)&peer->id, sizeof peer->id);
    if (job->kind != JOB_REFINE) /* refinement only starts from ψ */
        gossiping_undelivered(follower->gossiping, &job->lineup, true, &tasks->undelivered);
    start_task(job, TASK_BEGIN);
}

/* Goes on if all that the neighbours owe is in, or fails the job if some is overdue. */
static void collect_inflow(struct job *job)
{
    struct follower *follower = job->follower;
    struct exchange *exchange = &job->tasks.exchange;
    const struct view *view = exchange->view;
    assert(job->phase == PHASE_COLLECTING);
    bool overdue = core_now(follower->core) >= deadline_of(job);
    if (job->arrived < job->awaited && !overdue)
        return;
    /* The count may include messages that no one owed. */
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct peer *peer = job->neighbours[n];
        if (!exchange->inflows[n].awaited || *inflow_of(follower, peer))
            continue;
        if (overdue)
            fail_job(job, FAILURE_FINAL, peer->id, "member \"%s\" sent it nothing for %g s",
                     name_of(job, peer), timeout_of(job));
        return;
    }
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct blob **inflow = inflow_of(follower, job->neighbours[n]);
        if (exchange->inflows[n].awaited)
            blob_assign(&exchange->inflows[n].latest, *inflow);
        blob_assign(inflow, NULL);
    }
    job->arrived = 0;
    start_task(job, job->task == TASK_SIGN ? TASK_LEDGER : TASK_TAKE);
}

static void take_inflow(struct job *job, struct peer *peer, struct blob *message)
{
    struct blob **inflow = inflow_of(job->follower, peer);
    uint64_t id;
    struct codec codec = codec_reading_blob(message);
    code_u64(&codec, &id);
    /* One place for each peer is enough: the leader waits for every report, so no honest neighbour
     * is ever two rounds ahead. */
    if (id != job->id || *inflow || !lineup_has(&job->lineup, peer->id) || !check_sender(job, peer))
        return;
    *inflow = blob_hold(message);
    job->arrived++;
    if (job->phase == PHASE_COLLECTING)
        collect_inflow(job);
}

static void store_when_free(struct job *job)
{
    struct core *core = job->follower->core;
    if (core->storing) {
        job->phase = PHASE_STORING;
        timer_set(&job->follower->timer, core_now(core) + 0.01);
    } else {
        core->storing = job->has_disk = true;
        start_task(job, TASK_STORE);
    }
}

static void take_order(struct job *job, const struct job_message *order, struct blob *message)
{
    struct follower *follower = job->follower;
    bool reported = job->phase == PHASE_REPORTED;
    /* Nothing can be audited or stored until some round has been kept. */
    bool kept = reported && (order->keep || job->tasks.exchange.best_round);
    if (order->type == MESSAGE_CANCEL) {
        if (job->leader != follower->peers->self)
            core_log(follower->core, "the job led by \"%s\" was given up: %s", job->leader_name,
                     order->reason);
        end_job(job->follower);
    } else if (order->type == MESSAGE_START && job->phase == PHASE_READY) {
        enter_phase(job, PHASE_STARTING);
    } else if (order->type == MESSAGE_PUBLISH && job->phase == PHASE_STORED) {
        start_task(job, TASK_PUBLISH);
    } else if ((order->type == MESSAGE_STEP && reported) ||
               (order->type == MESSAGE_AUDIT && kept) ||
               (order->type == MESSAGE_STORE && kept && order->header.total > 0)) {
        job->tasks.order = *order;
        /* A leader of release 0.1 has had no one confirm the terms. */
        if (!order->extended)
            job->tasks.order.header.unchecked = job->leader_name;
        blob_release(job->tasks.order_message);
        job->tasks.order_message = blob_hold(message);
        if (order->type == MESSAGE_STORE)
            store_when_free(job);
        else if (order->type == MESSAGE_AUDIT)
            start_task(job, order->extended ? TASK_LEDGER : TASK_SIGN);
        else
            start_task(job, TASK_STEP);
    } else {
        fail_job(job, FAILURE_FINAL, 0, "it got an order out of turn");
    }
}

void follower_message(struct follower *follower, struct peer *peer, uint8_t type,
                      struct blob *message)
{
    struct job *job = active_job(follower);
    if (type == MESSAGE_INFLOW || type == MESSAGE_RECEIPT) {
        if (job && (type == MESSAGE_INFLOW || peer->way.encrypted))
            take_inflow(job, peer, message);
        return;
    }
    struct job_message order;
    if (!job_message_read(&order, type, message))
        peers_drop(follower->peers, peer, "it sent a malformed order");
    else if (type == MESSAGE_PREPARE)
        take_prepare(follower, peer, &order);
    else if (job && job->leader == peer && job->id == order.job)
        take_order(job, &order, message);
    job_message_free(&order);
}

void follower_poll(struct follower *follower)
{
    struct job *job = active_job(follower);
    double now = core_now(follower->core);
    if (!job || job->phase == PHASE_WORKING)
        return;
    timer_set(&follower->timer, MAX(deadline_of(job), now + 0.001));
    if (job->phase == PHASE_COLLECTING) {
        collect_inflow(job);
    } else if (job->phase == PHASE_PREPARING) {
        if (is_ready(job))
            answer_leader(job, &(struct job_message){.type = MESSAGE_READY}, PHASE_READY);
    } else if (job->phase == PHASE_STARTING) {
        if (is_ready(job))
            begin_rounds(job);
    } else if (job->phase == PHASE_STORING) {
        store_when_free(job);
    } else if (now >= deadline_of(job)) {
        fail_job(job, FAILURE_FINAL, 0, "the leader said nothing for %g s%s", 3 * timeout_of(job),
                 timeout_of(job) < job->timeout
                     ? ", which is all that its \"job_timeout_limit\" allows"
                     : "");
    }
}

void follower_peer_down(struct follower *follower, struct peer *peer)
{
    struct job *job = active_job(follower);
    if (!job)
        return;
    /* Inflow may have been lost with the session. Before our rounds begin we have sent none, and a
     * neighbour whose rounds have begun tells the leader itself. */
    const struct view *view = job->tasks.view;
    bool exchanging = view && !job->staged && lineup_has(&job->lineup, peer->id) &&
                      view_neighbour(view, peer->id);
    if (job->leader == peer || exchanging)
        fail_job(job, FAILURE_TRANSIENT, peer->id, "it lost touch with member \"%s\"",
                 name_of(job, peer));
}

void follower_put(const struct follower *follower, struct json_writer *json)
{
    const struct job *job = follower->job;
    if (!job) {
        json_put_text(json, "job", NULL);
        return;
    }
    json_open_object(json, "job");
    json_put_text(json, "kind", job_kind_name(job->kind));
    json_put_text(json, "leader", job->leader_name);
    json_put_count(json, "round", job->round);
    json_close(json);
}
