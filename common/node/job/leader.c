/* One attempt at a job. Each step is an order to all, and ends when all have answered:
 *
 *     PREPARE/READY, START/REPORT, (STEP/REPORT)..., AUDIT/LEDGER, STORE/STORED, PUBLISH/PUBLISHED
 *
 * No member replaces its ranks until all have the new ones on their disks. */
#include "common/node/job/leader.h"

#include <stdio.h>

static void free_attempt(struct attempt *attempt)
{
    for (uint32_t i = 0; i < attempt->count; i++)
        free(attempt->participants[i].receipts);
    member_data_release(attempt->data);
    buffer_free(&attempt->absent_names);
    free(attempt->participants);
    free(attempt->absent);
    free(attempt);
}

static void order_all(struct node *node, struct job_message *order, uint8_t expected)
{
    struct attempt *attempt = node->leading.attempt;
    order->job = attempt->job;
    struct blob *message = job_message_write(order);
    for (uint32_t i = 0; i < attempt->count; i++) {
        attempt->participants[i].answered = false;
        node_send(node, attempt->participants[i].peer, order->type, message);
    }
    blob_release(message);
    attempt->expected = expected;
    attempt->unanswered = attempt->count;
    attempt->deadline = node_now(node) + 1.5 * attempt->asked.timeout;
    node_due(node, PART_LEADER, attempt->deadline);
}

static void end_attempt(struct node *node, bool published, enum failure failure,
                        const struct error *error)
{
    struct attempt *attempt = node->leading.attempt;
    if (!published)
        order_all(node, &(struct job_message){.type = MESSAGE_CANCEL, .reason = error->text}, 0);
    for (uint32_t i = 0; i < attempt->count; i++)
        attempt->participants[i].peer->participant = NONE;
    node->leading.attempt = NULL;
    requests_attempt_ended(node, published ? &attempt->convergence.header : NULL, failure, error);
    attempt->dropped = true;
    if (!attempt->auditing)
        free_attempt(attempt);
}

void leader_interrupt(struct node *node, const char *reason)
{
    struct error error;
    error_format(&error, "%s", reason);
    if (node->leading.attempt)
        end_attempt(node, false, FAILURE_PASSING, &error);
}

static void blame(struct node *node, const struct peer *peer, enum failure failure,
                  const char *reason)
{
    struct error error;
    error_format(&error, "member \"%s\": %s", peer_name(node, peer), reason);
    if (node->leading.attempt->expected == MESSAGE_PUBLISHED)
        error_format(&error, "%s; other members have the new ranks, so run the job again",
                     error.text);
    end_attempt(node, false, failure, &error);
}

static void fail_audit(struct node *node, const char *culprit, const struct error *finding)
{
    struct error error;
    snprintf(node->leading.audit_failed, sizeof node->leading.audit_failed, "%s", culprit);
    error_format(&error, "member \"%s\" failed the audit: %s", culprit, finding->text);
    end_attempt(node, false, FAILURE_FINAL, &error);
}

static struct job_message preparation(const struct attempt *attempt)
{
    return (struct job_message){MESSAGE_PREPARE,
                                attempt->job,
                                (uint8_t)attempt->asked.kind,
                                attempt->asked.timeout,
                                member_data_roster(attempt->data)->digest,
                                .listed_count = attempt->absent_count,
                                .listed = attempt->absent};
}

void leader_attempt(struct node *node, const struct job_request *asked)
{
    const struct roster *roster = member_data_roster(node->data);
    struct attempt *attempt = node->leading.attempt = NEW(struct attempt, 1);
    attempt->job = node_random(node);
    attempt->data = member_data_hold(node->data);
    attempt->asked = *asked;
    attempt->started_at = node_now(node);
    attempt->participants = NEW(struct participant, roster->count);
    attempt->absent = NEW(uint64_t, roster->count);
    for (uint32_t i = 0; i < roster->count; i++) {
        struct peer *peer = peers_get(node, roster->members[i].id);
        if (peer->state == PEER_UP) {
            peer->participant = attempt->count++;
            attempt->participants[peer->participant].peer = peer;
        } else {
            attempt->absent[attempt->absent_count++] = peer->id;
            name_list_add(&attempt->absent_names, roster->members[i].name);
        }
    }
    struct job_message prepare = preparation(attempt);
    order_all(node, &prepare, MESSAGE_READY);
}

/* For a member whose roster has other members than ours, as while a new one goes round. */
static void tell_who_is_present(struct node *node, struct participant *participant)
{
    const struct attempt *attempt = node->leading.attempt;
    struct job_message prepare = preparation(attempt);
    prepare.lists_present = participant->told_who_is_present = true;
    prepare.listed_count = attempt->count;
    prepare.listed = NEW(uint64_t, attempt->count);
    for (uint32_t i = 0; i < attempt->count; i++)
        prepare.listed[i] = attempt->participants[i].peer->id;
    node_send_once(node, participant->peer, prepare.type, job_message_write(&prepare));
    job_message_free(&prepare);
}

static void order_storing(struct node *node, bool keep)
{
    struct attempt *attempt = node->leading.attempt;
    struct result_header *header = &attempt->convergence.header;
    if (!(header->total > 0)) {
        error_format(&attempt->error, "no member that took part has a share of teleportation, so "
                                      "there are no ranks; see \"teleport\" in the roster");
        end_attempt(node, false, FAILURE_FINAL, &attempt->error);
        return;
    }
    header->job = attempt->job;
    header->summary.time = node->io.wall_time(node->io.context);
    header->summary.seconds = node_now(node) - attempt->started_at;
    header->members = attempt->count;
    header->absent_count = attempt->absent_count;
    header->absent = buffer_text(&attempt->absent_names);
    order_all(node, &(struct job_message){.type = MESSAGE_STORE, .keep = keep, .header = *header},
              MESSAGE_STORED);
}

static void run_audit(struct work *work, const struct parallel *parallel)
{
    struct attempt *attempt = CONTAINER_OF(work, struct attempt, audit);
    (void)parallel;
    attempt->audit_passed = convergence_audit(attempt);
}

static void end_audit(struct node *node, struct work *work)
{
    struct attempt *attempt = CONTAINER_OF(work, struct attempt, audit);
    attempt->auditing = false;
    if (attempt->dropped) {
        free_attempt(attempt);
    } else if (attempt->culprit) {
        fail_audit(node, attempt->culprit, &attempt->error);
    } else if (!attempt->audit_passed) {
        end_attempt(node, false, FAILURE_FINAL, &attempt->error);
    } else {
        node->leading.audit_failed[0] = '\0';
        order_storing(node, false);
    }
}

static void end_round(struct node *node)
{
    struct attempt *attempt = node->leading.attempt;
    struct listener *listener = node->leading.first->listener;
    struct job_message next = {.type = MESSAGE_STEP, .keep = convergence_round(attempt)};
    if (listener && listener->progress)
        listener->progress(listener, attempt->convergence.round, attempt->convergence.bound);
    if (convergence_next_step(attempt, &next)) {
        attempt->convergence.round++;
        order_all(node, &next, MESSAGE_REPORT);
    } else if (attempt->asked.kind == JOB_REFINE) {
        next.type = MESSAGE_AUDIT;
        order_all(node, &next, MESSAGE_LEDGER);
    } else {
        order_storing(node, next.keep);
    }
}

static void all_answered(struct node *node)
{
    struct attempt *attempt = node->leading.attempt;
    switch (attempt->expected) {
    case MESSAGE_READY:
        attempt->convergence.round = 1;
        order_all(node, &(struct job_message){.type = MESSAGE_START}, MESSAGE_REPORT);
        break;
    case MESSAGE_REPORT:
        end_round(node);
        break;
    case MESSAGE_LEDGER:
        attempt->expected = 0;
        attempt->auditing = true;
        attempt->audit = (struct work){run_audit, end_audit};
        node_run(node, &attempt->audit);
        break;
    case MESSAGE_STORED:
        order_all(node, &(struct job_message){.type = MESSAGE_PUBLISH}, MESSAGE_PUBLISHED);
        break;
    default:
        end_attempt(node, true, FAILURE_FINAL,
                    attempt->short_of_tolerance ? &attempt->error : NULL);
    }
}

static void take_answer(struct node *node, struct participant *participant,
                        struct job_message *order)
{
    struct attempt *attempt = node->leading.attempt;
    struct error error;
    if (order->type != attempt->expected || participant->answered ||
        (order->type == MESSAGE_REPORT && order->report.round != attempt->convergence.round)) {
        blame(node, participant->peer, FAILURE_FINAL, "it answered out of turn");
        return;
    }
    if (order->type == MESSAGE_REPORT) {
        participant->report = order->report;
        if (!convergence_check_claims(attempt, participant, &error)) {
            /* Not a failed audit: an honest member may have yet to take the new roster. */
            blame(node, participant->peer, FAILURE_FINAL, error.text);
            return;
        }
    } else if (order->type == MESSAGE_LEDGER) {
        participant->receipts = order->receipts;
        participant->receipt_count = order->receipt_count;
        order->receipts = NULL;
    }
    participant->answered = true;
    if (--attempt->unanswered == 0)
        all_answered(node);
}

void leader_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message)
{
    struct attempt *attempt = node->leading.attempt;
    if (!attempt || peer->participant == NONE)
        return;
    struct participant *participant = &attempt->participants[peer->participant];
    struct job_message order;
    bool ok = job_message_read(&order, type, message);
    if (order.job != attempt->job) {
        /* It is left over from an earlier attempt. */
    } else if (!ok) {
        blame(node, peer, FAILURE_FINAL, "it sent a malformed answer");
    } else if (type != MESSAGE_FAILED) {
        take_answer(node, participant, &order);
    } else if (order.failure == FAILURE_ROSTER && !participant->told_who_is_present &&
               attempt->expected == MESSAGE_READY) {
        tell_who_is_present(node, participant);
    } else {
        bool again = order.failure == FAILURE_PASSING || order.failure == FAILURE_BUSY;
        blame(node, peer, again ? order.failure : FAILURE_FINAL, order.reason);
    }
    job_message_free(&order);
}

void leader_peer_down(struct node *node, struct peer *peer)
{
    const struct attempt *attempt = node->leading.attempt;
    if (attempt && peer->participant != NONE &&
        !(attempt->expected == MESSAGE_PUBLISHED &&
          attempt->participants[peer->participant].answered))
        blame(node, peer, FAILURE_PASSING, peer->problem);
}

void leader_poll(struct node *node)
{
    const struct attempt *attempt = node->leading.attempt;
    if (attempt->auditing)
        return;
    if (node_now(node) < attempt->deadline) {
        node_due(node, PART_LEADER, attempt->deadline);
        return;
    }
    const struct participant *participant = attempt->participants;
    while (participant->answered)
        participant++;
    blame(node, participant->peer, FAILURE_FINAL,
          "it did not answer in time; a large site may need a "
          "longer --timeout");
}
