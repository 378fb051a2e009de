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
        free(attempt->seats[i].receipts);
    home_release(attempt->home);
    buffer_free(&attempt->absent_names);
    free(attempt->seats);
    free(attempt->absent);
    free(attempt);
}

static void order_all(struct node *node, struct order *order, uint8_t expected)
{
    struct attempt *attempt = node->leading.attempt;
    order->job = attempt->job;
    struct blob *message = order_write(order);
    for (uint32_t i = 0; i < attempt->count; i++) {
        attempt->seats[i].answered = false;
        node_send(node, attempt->seats[i].peer, order->type, message);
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
        order_all(node, &(struct order){.type = MESSAGE_CANCEL, .reason = error->text}, 0);
    for (uint32_t i = 0; i < attempt->count; i++)
        attempt->seats[i].peer->seat = NONE;
    node->leading.attempt = NULL;
    requests_attempt_ended(node, published ? &attempt->tally.heading : NULL, failure, error);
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

static struct order preparation(const struct attempt *attempt)
{
    return (struct order){MESSAGE_PREPARE,
                          attempt->job,
                          (uint8_t)attempt->asked.kind,
                          attempt->asked.timeout,
                          home_roster(attempt->home)->digest,
                          .listed_count = attempt->absent_count,
                          .listed = attempt->absent};
}

void leader_attempt(struct node *node, const struct job_request *asked)
{
    const struct roster *roster = home_roster(node->home);
    struct attempt *attempt = node->leading.attempt = NEW(struct attempt, 1);
    attempt->job = node_random(node);
    attempt->home = home_hold(node->home);
    attempt->asked = *asked;
    attempt->started_at = node_now(node);
    attempt->seats = NEW(struct seat, roster->count);
    attempt->absent = NEW(uint64_t, roster->count);
    for (uint32_t i = 0; i < roster->count; i++) {
        struct peer *peer = peers_get(node, roster->members[i].id);
        if (peer->state == PEER_UP) {
            peer->seat = attempt->count++;
            attempt->seats[peer->seat].peer = peer;
        } else {
            attempt->absent[attempt->absent_count++] = peer->id;
            census_list_absent(&attempt->absent_names, roster->members[i].name);
        }
    }
    struct order prepare = preparation(attempt);
    order_all(node, &prepare, MESSAGE_READY);
}

/* For a member whose roster has other members than ours, as while a new one goes round. */
static void tell_who_is_present(struct node *node, struct seat *seat)
{
    const struct attempt *attempt = node->leading.attempt;
    struct order prepare = preparation(attempt);
    prepare.lists_present = seat->told_who_is_present = true;
    prepare.listed_count = attempt->count;
    prepare.listed = NEW(uint64_t, attempt->count);
    for (uint32_t i = 0; i < attempt->count; i++)
        prepare.listed[i] = attempt->seats[i].peer->id;
    node_send_once(node, seat->peer, prepare.type, order_write(&prepare));
    order_free(&prepare);
}

static void order_storing(struct node *node, bool keep)
{
    struct attempt *attempt = node->leading.attempt;
    struct heading *heading = &attempt->tally.heading;
    if (!(heading->total > 0)) {
        error_format(&attempt->error, "no member that took part has a share of teleportation, so "
                                      "there are no ranks; see \"teleport\" in the roster");
        end_attempt(node, false, FAILURE_FINAL, &attempt->error);
        return;
    }
    heading->job = attempt->job;
    heading->summary.time = node->io.wall_time(node->io.context);
    heading->summary.seconds = node_now(node) - attempt->started_at;
    heading->members = attempt->count;
    heading->absent_count = attempt->absent_count;
    heading->absent = buffer_text(&attempt->absent_names);
    order_all(node, &(struct order){.type = MESSAGE_STORE, .keep = keep, .heading = *heading},
              MESSAGE_STORED);
}

static void run_audit(struct work *work, const struct crew *crew)
{
    struct attempt *attempt = CONTAINER_OF(work, struct attempt, audit);
    (void)crew;
    attempt->audit_passed = tally_audit(attempt);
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
    struct order next = {.type = MESSAGE_STEP, .keep = tally_round(attempt)};
    if (listener && listener->progress)
        listener->progress(listener, attempt->tally.round, attempt->tally.bound);
    if (tally_next_step(attempt, &next)) {
        attempt->tally.round++;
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
        attempt->tally.round = 1;
        order_all(node, &(struct order){.type = MESSAGE_START}, MESSAGE_REPORT);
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
        order_all(node, &(struct order){.type = MESSAGE_PUBLISH}, MESSAGE_PUBLISHED);
        break;
    default:
        end_attempt(node, true, FAILURE_FINAL,
                    attempt->short_of_tolerance ? &attempt->error : NULL);
    }
}

static void take_answer(struct node *node, struct seat *seat, struct order *order)
{
    struct attempt *attempt = node->leading.attempt;
    struct error error;
    if (order->type != attempt->expected || seat->answered ||
        (order->type == MESSAGE_REPORT && order->report.round != attempt->tally.round)) {
        blame(node, seat->peer, FAILURE_FINAL, "it answered out of turn");
        return;
    }
    if (order->type == MESSAGE_REPORT) {
        seat->report = order->report;
        if (!tally_check_claims(attempt, seat, &error)) {
            /* Not a failed audit: an honest member may have yet to take the new roster. */
            blame(node, seat->peer, FAILURE_FINAL, error.text);
            return;
        }
    } else if (order->type == MESSAGE_LEDGER) {
        seat->receipts = order->receipts;
        seat->receipt_count = order->receipt_count;
        order->receipts = NULL;
    }
    seat->answered = true;
    if (--attempt->unanswered == 0)
        all_answered(node);
}

void leader_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message)
{
    struct attempt *attempt = node->leading.attempt;
    if (!attempt || peer->seat == NONE)
        return;
    struct seat *seat = &attempt->seats[peer->seat];
    struct order order;
    bool ok = order_read(&order, type, message);
    if (order.job != attempt->job) {
        /* It is left over from an earlier attempt. */
    } else if (!ok) {
        blame(node, peer, FAILURE_FINAL, "it sent a malformed answer");
    } else if (type != MESSAGE_FAILED) {
        take_answer(node, seat, &order);
    } else if (order.failure == FAILURE_ROSTER && !seat->told_who_is_present &&
               attempt->expected == MESSAGE_READY) {
        tell_who_is_present(node, seat);
    } else {
        bool again = order.failure == FAILURE_PASSING || order.failure == FAILURE_BUSY;
        blame(node, peer, again ? order.failure : FAILURE_FINAL, order.reason);
    }
    order_free(&order);
}

void leader_peer_down(struct node *node, struct peer *peer)
{
    const struct attempt *attempt = node->leading.attempt;
    if (attempt && peer->seat != NONE &&
        !(attempt->expected == MESSAGE_PUBLISHED && attempt->seats[peer->seat].answered))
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
    const struct seat *seat = attempt->seats;
    while (seat->answered)
        seat++;
    blame(node, seat->peer, FAILURE_FINAL,
          "it did not answer in time; a large site may need a "
          "longer --timeout");
}
