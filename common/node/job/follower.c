/* A member's part in a job: it does what the leader orders, one step at a time. The leader follows
 * its own orders by the same code. */
#include "common/node/job/follower.h"

#include <stdarg.h>
#include <stdio.h>

/* How long a neighbour may stay out of reach before the leader is told, in seconds. */
#define REACH_TIME 2.0

static bool is_present(const struct job *job, uint64_t id)
{
    return (names_find(&job->listed, (const char *)&id, sizeof id) != NONE) == job->lists_present;
}

static void refuse(struct node *node, struct peer *leader, uint64_t job, enum failure failure,
                   const char *reason)
{
    struct job_message order = {MESSAGE_FAILED, job, .failure = (uint8_t)failure, .reason = reason};
    node_send_once(node, leader, order.type, job_message_write(&order));
}

void follower_end(struct node *node)
{
    struct job *job = node->job;
    FOR_EACH_PEER (node, peer)
        blob_assign(&peer->inflow, NULL);
    job->ended = true;
    if (job->phase == PHASE_WORKING)
        return; /* the work's end comes back here */
    job_free(job);
    node->job = NULL;
    node_due(node, PART_LEADER, node_now(node));
}

void follower_fail(struct node *node, enum failure failure, const char *format, ...)
{
    struct error reason;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason.text, sizeof reason.text, format, arguments);
    va_end(arguments);
    if (node->job->leader != node->self)
        node_log(node, "left the job led by \"%s\": %s", peer_name(node, node->job->leader),
                 reason.text);
    refuse(node, node->job->leader, node->job->id, failure, reason.text);
    follower_end(node);
}

void follower_quit(struct node *node, const char *reason)
{
    if (node->job && !node->job->ended)
        follower_fail(node, FAILURE_PASSING, "%s", reason);
}

void follower_enter(struct node *node, enum phase phase)
{
    struct job *job = node->job;
    /* The leader waits 1.5 timeouts for the slowest member, so those who wait for the leader must
     * outlast it, and those who wait for a neighbour must speak up first. */
    bool for_neighbours =
        phase == PHASE_PREPARING || phase == PHASE_STARTING || phase == PHASE_COLLECTING;
    job->phase = phase;
    job->entered_at = node_now(node);
    job->deadline = job->entered_at + job->timeout * (for_neighbours ? 1 : 3);
    node_due(node, PART_FOLLOWER, for_neighbours ? job->entered_at : job->deadline);
}

void follower_answer(struct node *node, struct job_message *order, enum phase next)
{
    order->job = node->job->id;
    node_send_once(node, node->job->leader, order->type, job_message_write(order));
    follower_enter(node, next);
}

static void prepare(struct node *node, struct peer *leader, const struct job_message *order)
{
    if (node->job && node->job->leader == leader && !node->job->ended)
        follower_end(node); /* it has moved on */
    if (node->job) {
        struct error reason;
        error_format(&reason, "it is busy with a job led by \"%s\"",
                     peer_name(node, node->job->leader));
        refuse(node, leader, order->job, FAILURE_BUSY, reason.text);
    } else if (order->kind < JOB_ONESHOT || order->kind > JOB_REFINE) {
        refuse(node, leader, order->job, FAILURE_FINAL, "it does not know this kind of job");
    } else if (!order->lists_present && order->roster != member_data_roster(node->data)->digest) {
        refuse(node, leader, order->job, FAILURE_ROSTER, "its roster has other members");
    } else {
        struct job *job = node->job = NEW(struct job, 1);
        *job = (struct job){.id = order->job,
                            .leader = leader,
                            .kind = order->kind,
                            .timeout = order->timeout,
                            .lists_present = order->lists_present,
                            .io = &node->io};
        for (uint32_t i = 0; i < order->listed_count; i++)
            names_add(&job->listed, (const char *)&order->listed[i], sizeof *order->listed);
        follower_enter(node, PHASE_PREPARING);
    }
}

/* Whether our links are settled with every neighbour that takes part. If not, the job may have
 * failed by the time this returns. */
static bool is_linked(struct node *node, double now)
{
    const struct job *job = node->job;
    const struct view *view = node->linking.view;
    bool late = now >= job->deadline, linked = linking_is_current(node);
    if (!linked && late)
        follower_fail(node, FAILURE_FINAL, "it could not finish linking in %g s", job->timeout);
    if (!linked)
        return false;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct neighbour *neighbour = &view->neighbours[n];
        struct peer *peer = peers_get(node, neighbour->id);
        const char *name = peer_name(node, peer);
        if (!is_present(job, neighbour->id) ||
            (peer->state == PEER_UP && !neighbour->awaited && !neighbour->fault))
            continue;
        linked = false;
        peer_want(node, peer);
        bool unreachable =
            peer->state != PEER_UP && peer->failed_at >= job->entered_at + REACH_TIME;
        if (unreachable)
            follower_fail(node, FAILURE_PASSING, "it cannot reach member \"%s\": %s", name,
                          peer->problem);
        else if (neighbour->fault || late)
            follower_fail(node, FAILURE_FINAL, "it cannot link with member \"%s\": %s", name,
                          neighbour->fault ? neighbour->fault : "no answer came");
        if (unreachable || neighbour->fault || late)
            return false;
    }
    if (!linked)
        node_due(node, PART_FOLLOWER, now + 0.1); /* to want them again */
    return linked;
}

/* The testimonies for a view without the neighbours that take no part; NULL if all do. */
static struct peer_statements *without_absent(const struct job *job, const struct view *view,
                                              size_t *count)
{
    bool whole = true;
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        whole &= is_present(job, view->neighbours[n].id);
    if (whole)
        return NULL;
    struct peer_statements *all =
        NEW(struct peer_statements, view->received_count + view->neighbour_count);
    for (size_t i = 0; i < view->received_count; i++) {
        const struct peer_statements *old = &view->received[i];
        all[(*count)++] = (struct peer_statements){old->member, statements_hold(old->heard),
                                                   !is_present(job, old->member)};
    }
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        if (!is_present(job, view->neighbours[n].id) &&
            !view_received(view, view->neighbours[n].id))
            all[(*count)++] =
                (struct peer_statements){.member = view->neighbours[n].id, .absent = true};
    return all;
}

static void start(struct node *node)
{
    struct job *job = node->job;
    job->view = view_hold(node->linking.view);
    job->ranks = result_hold(node->result);
    job->snapshot = node_snapshot(node);
    job->received = without_absent(job, job->view, &job->received_count);
    job_run(node, TASK_BEGIN);
}

/* Fails the job if the peer sends inflow that our view doesn't expect: then one of us has yet to
 * hear of the other's links. */
static bool check_sender(struct node *node, const struct peer *peer)
{
    if (!node->job->begun || view_neighbour(node->job->exchange.view, peer->id))
        return true;
    follower_fail(node, FAILURE_PASSING, "its links with member \"%s\" changed as the job began",
                  peer_name(node, peer));
    return false;
}

static void collect(struct node *node, double now)
{
    struct job *job = node->job;
    const struct view *view = job->exchange.view;
    if (job->arrived < view->neighbour_count && now < job->deadline)
        return;
    FOR_EACH_PEER (node, peer)
        if (peer->inflow && !check_sender(node, peer))
            return;
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        const struct peer *peer = peers_get(node, view->neighbours[n].id);
        if (!peer->inflow) {
            follower_fail(node, FAILURE_FINAL, "member \"%s\" sent it nothing for %g s",
                          peer_name(node, peer), job->timeout);
            return;
        }
    }
    for (uint32_t n = 0; n < view->neighbour_count; n++) {
        struct peer *peer = peers_get(node, view->neighbours[n].id);
        blob_release(job->exchange.inflows[n].latest);
        job->exchange.inflows[n].latest = peer->inflow;
        peer->inflow = NULL;
    }
    job->arrived = 0;
    job_run(node, TASK_TAKE);
}

static void take_inflow(struct node *node, struct peer *peer, struct blob *message)
{
    struct job *job = node->job;
    uint64_t id;
    struct codec codec = codec_reading_blob(message);
    code_u64(&codec, &id);
    /* The leader waits for every report, so no neighbour is ever two rounds ahead. */
    if (id != job->id || peer->inflow || !is_present(job, peer->id) || !check_sender(node, peer))
        return;
    peer->inflow = blob_hold(message);
    job->arrived++;
    if (job->phase == PHASE_COLLECTING)
        collect(node, node_now(node));
}

static void obey(struct node *node, const struct job_message *order, struct blob *message)
{
    struct job *job = node->job;
    enum phase phase = job->phase;
    /* Nothing can be audited or stored until some round has been kept. */
    bool reported = phase == PHASE_REPORTED,
         kept = reported && (order->keep || job->exchange.best_round);
    if (order->type == MESSAGE_CANCEL) {
        if (job->leader != node->self)
            node_log(node, "the job led by \"%s\" was given up: %s", peer_name(node, job->leader),
                     order->reason);
        follower_end(node);
    } else if (order->type == MESSAGE_START && phase == PHASE_READY) {
        follower_enter(node, PHASE_STARTING);
    } else if (order->type == MESSAGE_PUBLISH && phase == PHASE_STORED) {
        job_run(node, TASK_PUBLISH);
    } else if ((order->type == MESSAGE_STEP && reported) ||
               (order->type == MESSAGE_AUDIT && kept) ||
               (order->type == MESSAGE_STORE && kept && order->header.total > 0)) {
        job->order = *order;
        blob_assign(&job->order_message, message);
        job_run(node, order->type == MESSAGE_STEP    ? TASK_STEP
                      : order->type == MESSAGE_AUDIT ? TASK_LEDGER
                                                     : TASK_STORE);
    } else {
        follower_fail(node, FAILURE_FINAL, "it got an order out of turn");
    }
}

void follower_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message)
{
    const struct job *job = node->job;
    bool active = job && !job->ended;
    if (type == MESSAGE_INFLOW) {
        if (active)
            take_inflow(node, peer, message);
        return;
    }
    struct job_message order;
    if (!job_message_read(&order, type, message))
        peer_drop(node, peer, "it sent a malformed order");
    else if (type == MESSAGE_PREPARE)
        prepare(node, peer, &order);
    else if (active && job->leader == peer && job->id == order.job)
        obey(node, &order, message);
    job_message_free(&order);
}

void follower_poll(struct node *node)
{
    struct job *job = node->job;
    double now = node_now(node);
    if (!job || job->ended || job->phase == PHASE_WORKING)
        return;
    node_due(node, PART_FOLLOWER, MAX(job->deadline, now + 0.001));
    if (job->phase == PHASE_COLLECTING)
        collect(node, now);
    else if (job->phase == PHASE_PREPARING) {
        if (is_linked(node, now))
            follower_answer(node, &(struct job_message){.type = MESSAGE_READY}, PHASE_READY);
    } else if (job->phase == PHASE_STARTING) {
        if (is_linked(node, now))
            start(node);
    } else if (now >= job->deadline) {
        follower_fail(node, FAILURE_FINAL, "the leader said nothing for %g s", 3 * job->timeout);
    }
}

bool follower_needs(const struct node *node, const struct peer *peer)
{
    return node->job && !node->job->ended && node->job->leader == peer;
}

void follower_peer_down(struct node *node, struct peer *peer)
{
    const struct job *job = node->job;
    if (!job || job->ended)
        return;
    /* Inflow may have been lost with the session. Before the start there is none, and a neighbour
     * that has started already will speak up itself. */
    bool exchanging = job->view && !job->staged && is_present(job, peer->id) &&
                      view_neighbour(job->view, peer->id);
    if (job->leader == peer || exchanging)
        follower_fail(node, FAILURE_PASSING, "it lost touch with member \"%s\"",
                      peer_name(node, peer));
}

void follower_put(const struct node *node, struct json_writer *json)
{
    const struct job *job = node->job;
    if (!job) {
        json_put_text(json, "job", NULL);
        return;
    }
    json_open_object(json, "job");
    json_put_text(json, "kind", job->kind == JOB_REFINE ? "refine" : "oneshot");
    json_put_text(json, "leader", peer_name(node, job->leader));
    json_put_count(json, "round", job->round);
    json_close(json);
}
