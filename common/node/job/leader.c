#include "common/node/job/leader.h"

#include <assert.h>
#include <stdio.h>

#include "common/node/job/audit.h"
#include "common/node/job/convergence.h"

/* An audit that runs off the event loop. If its attempt ends meanwhile, it frees that. */
struct audit {
    struct work work;
    struct leader *leader;
    struct attempt *attempt;
    bool passed;
    const char *culprit;
    struct error finding;
};

void leader_init(struct leader *leader, struct peers *peers, struct leader_events events)
{
    *leader = (struct leader){.core = peers->core,
                              .peers = peers,
                              .events = events,
                              .record_key = peers_reserve(peers, sizeof(struct participant *))};
    timer_clear(&leader->timer);
}

/* The peer's place in the attempt; NULL is stored there if it takes no part. */
static struct participant **place_of(const struct leader *leader, const struct peer *peer)
{
    return peer_record(peer, leader->record_key);
}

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

/* Sends an order to all participants, and starts to wait for answers of the type `expected`. */
static void order_all(struct leader *leader, struct job_message *order, uint8_t expected)
{
    struct attempt *attempt = leader->attempt;
    order->job = attempt->job;
    struct blob *message = job_message_write(order);
    for (uint32_t i = 0; i < attempt->count; i++) {
        attempt->participants[i].answered = false;
        peers_send(leader->peers, attempt->participants[i].peer, order->type, message);
    }
    blob_release(message);
    attempt->expected = expected;
    attempt->unanswered = attempt->count;
    attempt->deadline = core_now(leader->core) + 1.5 * attempt->asked.timeout;
    timer_set(&leader->timer, attempt->deadline);
}

static void end_attempt(struct leader *leader, bool published, enum failure failure,
                        const struct error *error)
{
    struct attempt *attempt = leader->attempt;
    bool auditing = leader->audit;
    assert(published || error);
    if (!published)
        order_all(leader, &(struct job_message){.type = MESSAGE_CANCEL, .reason = error->text}, 0);
    for (uint32_t i = 0; i < attempt->count; i++) {
        struct peer *peer = attempt->participants[i].peer;
        *place_of(leader, peer) = NULL;
        peer->pins--;
    }
    leader->attempt = NULL;
    leader->audit = NULL;
    leader->events.attempt_ended(leader, published ? &attempt->convergence.header : NULL, failure,
                                 error);
    if (!auditing)
        free_attempt(attempt);
}

void leader_interrupt(struct leader *leader, const char *reason)
{
    struct error error;
    error_format(&error, "%s", reason);
    if (leader->attempt)
        end_attempt(leader, false, FAILURE_TRANSIENT, &error);
}

/* Fails the attempt, for a reason that lies with one participant. */
static void fail_for(struct leader *leader, const struct peer *peer, enum failure failure,
                     const char *reason)
{
    struct error error;
    error_format(&error, "member \"%s\": %s", peers_name(leader->peers, peer), reason);
    if (leader->attempt->expected == MESSAGE_PUBLISHED)
        error_format(&error, "%s; other members have the new ranks, so run the job again",
                     error.text);
    end_attempt(leader, false, failure, &error);
}

/* A PREPARE in its first form, which lists the members of our roster who are absent. */
static struct job_message prepare_order(const struct attempt *attempt)
{
    return (struct job_message){MESSAGE_PREPARE,
                                attempt->job,
                                (uint8_t)attempt->asked.kind,
                                attempt->asked.timeout,
                                member_data_roster(attempt->data)->digest,
                                .listed_count = attempt->absent_count,
                                .listed = attempt->absent};
}

void leader_attempt(struct leader *leader, const struct job_request *asked)
{
    const struct roster *roster = core_roster(leader->core);
    assert(!leader->attempt);
    struct attempt *attempt = leader->attempt = NEW(struct attempt, 1);
    attempt->job = core_random(leader->core);
    attempt->data = member_data_hold(leader->core->data);
    attempt->asked = *asked;
    attempt->started_at = core_now(leader->core);
    attempt->participants = NEW(struct participant, roster->count);
    attempt->absent = NEW(uint64_t, roster->count);
    for (uint32_t i = 0; i < roster->count; i++) {
        struct peer *peer = peers_get(leader->peers, roster->members[i].id);
        if (peer->state == PEER_UP) {
            struct participant *participant = &attempt->participants[attempt->count++];
            participant->peer = peer;
            *place_of(leader, peer) = participant;
            peer->pins++;
        } else {
            attempt->absent[attempt->absent_count++] = peer->id;
            name_list_add(&attempt->absent_names, roster->members[i].name);
        }
    }
    assert(*place_of(leader, leader->peers->self));
    struct job_message prepare = prepare_order(attempt);
    order_all(leader, &prepare, MESSAGE_READY);
}

/* Sends PREPARE in its second form, which lists all who take part. It is for a member whose roster
 * has other members than ours, as happens while a new roster is passed round. */
static void tell_who_is_present(struct leader *leader, struct participant *participant)
{
    const struct attempt *attempt = leader->attempt;
    struct job_message prepare = prepare_order(attempt);
    prepare.lists_present = participant->told_who_is_present = true;
    prepare.listed_count = attempt->count;
    prepare.listed = NEW(uint64_t, attempt->count);
    for (uint32_t i = 0; i < attempt->count; i++)
        prepare.listed[i] = attempt->participants[i].peer->id;
    peers_send_once(leader->peers, participant->peer, prepare.type, job_message_write(&prepare));
    job_message_free(&prepare);
}

static void order_storing(struct leader *leader, bool keep)
{
    struct attempt *attempt = leader->attempt;
    struct result_header *header = &attempt->convergence.header;
    if (!(header->total > 0)) {
        error_format(&attempt->error, "no member that took part has a share of teleportation, so "
                                      "there are no ranks; see \"teleport\" in the roster");
        end_attempt(leader, false, FAILURE_FINAL, &attempt->error);
        return;
    }
    header->job = attempt->job;
    header->summary.time = core_wall_time(leader->core);
    header->summary.seconds = core_now(leader->core) - attempt->started_at;
    header->members = attempt->count;
    header->absent_count = attempt->absent_count;
    header->absent = buffer_text(&attempt->absent_names);
    order_all(leader, &(struct job_message){.type = MESSAGE_STORE, .keep = keep, .header = *header},
              MESSAGE_STORED);
}

static void run_audit(struct work *work, const struct parallel *parallel)
{
    struct audit *audit = CONTAINER_OF(work, struct audit, work);
    (void)parallel;
    audit->passed = audit_attempt(audit->attempt, &audit->culprit, &audit->finding);
}

static void act_on_audit(struct leader *leader, struct audit *audit)
{
    leader->audit = NULL;
    if (audit->passed) {
        leader->audit_failed[0] = '\0';
        order_storing(leader, false);
        return;
    }
    if (audit->culprit) {
        snprintf(leader->audit_failed, sizeof leader->audit_failed, "%s", audit->culprit);
        error_prepend(&audit->finding, "member \"%s\" failed the audit", audit->culprit);
    }
    end_attempt(leader, false, FAILURE_FINAL, &audit->finding);
}

static void finish_audit(struct work *work)
{
    struct audit *audit = CONTAINER_OF(work, struct audit, work);
    if (audit->leader->audit == audit)
        act_on_audit(audit->leader, audit);
    else
        free_attempt(audit->attempt);
    free(audit);
}

static void start_audit(struct leader *leader)
{
    leader->attempt->expected = 0;
    leader->audit = NEW(struct audit, 1);
    *leader->audit = (struct audit){{run_audit, finish_audit}, leader, .attempt = leader->attempt};
    core_run(leader->core, &leader->audit->work);
}

static void end_round(struct leader *leader)
{
    struct attempt *attempt = leader->attempt;
    struct job_message next = {.type = MESSAGE_STEP, .keep = convergence_round(attempt)};
    leader->events.round_ended(leader, attempt->convergence.round, attempt->convergence.bound);
    if (convergence_next_step(attempt, &next)) {
        attempt->convergence.round++;
        order_all(leader, &next, MESSAGE_REPORT);
    } else if (attempt->asked.kind == JOB_REFINE) {
        next.type = MESSAGE_AUDIT;
        order_all(leader, &next, MESSAGE_LEDGER);
    } else {
        order_storing(leader, next.keep);
    }
}

static void take_next_step(struct leader *leader)
{
    struct attempt *attempt = leader->attempt;
    switch (attempt->expected) {
    case MESSAGE_READY:
        attempt->convergence.round = 1;
        order_all(leader, &(struct job_message){.type = MESSAGE_START}, MESSAGE_REPORT);
        break;
    case MESSAGE_REPORT:
        end_round(leader);
        break;
    case MESSAGE_LEDGER:
        start_audit(leader);
        break;
    case MESSAGE_STORED:
        order_all(leader, &(struct job_message){.type = MESSAGE_PUBLISH}, MESSAGE_PUBLISHED);
        break;
    default:
        assert(attempt->expected == MESSAGE_PUBLISHED);
        end_attempt(leader, true, FAILURE_FINAL,
                    attempt->convergence.short_of_tolerance ? &attempt->error : NULL);
    }
}

static void take_answer(struct leader *leader, struct participant *participant,
                        struct job_message *answer)
{
    struct attempt *attempt = leader->attempt;
    struct error error;
    if (answer->type != attempt->expected || participant->answered ||
        (answer->type == MESSAGE_REPORT && answer->report.round != attempt->convergence.round)) {
        fail_for(leader, participant->peer, FAILURE_FINAL, "it answered out of turn");
        return;
    }
    if (answer->type == MESSAGE_REPORT) {
        participant->report = answer->report;
        if (!audit_claims(attempt, participant, &error)) {
            /* This is no failed audit: an honest member may have yet to take the new roster. */
            fail_for(leader, participant->peer, FAILURE_FINAL, error.text);
            return;
        }
    } else if (answer->type == MESSAGE_LEDGER) {
        participant->receipts = answer->receipts;
        participant->receipt_count = answer->receipt_count;
        answer->receipts = NULL;
    }
    participant->answered = true;
    assert(attempt->unanswered > 0);
    if (--attempt->unanswered == 0)
        take_next_step(leader);
}

void leader_message(struct leader *leader, struct peer *peer, uint8_t type, struct blob *message)
{
    const struct attempt *attempt = leader->attempt;
    struct participant *participant = *place_of(leader, peer);
    if (!participant)
        return;
    struct job_message answer;
    bool ok = job_message_read(&answer, type, message);
    if (answer.job != attempt->job) {
        /* It is left over from an earlier attempt. */
    } else if (!ok) {
        fail_for(leader, peer, FAILURE_FINAL, "it sent a malformed answer");
    } else if (type != MESSAGE_FAILED) {
        take_answer(leader, participant, &answer);
    } else if (answer.failure == FAILURE_ROSTER && !participant->told_who_is_present &&
               attempt->expected == MESSAGE_READY) {
        tell_who_is_present(leader, participant);
    } else {
        bool again = answer.failure == FAILURE_TRANSIENT || answer.failure == FAILURE_BUSY;
        fail_for(leader, peer, again ? answer.failure : FAILURE_FINAL, answer.reason);
    }
    job_message_free(&answer);
}

void leader_peer_down(struct leader *leader, struct peer *peer)
{
    const struct participant *participant = *place_of(leader, peer);
    /* A member that has published has done its part, and may leave. */
    if (participant && !(leader->attempt->expected == MESSAGE_PUBLISHED && participant->answered))
        fail_for(leader, peer, FAILURE_TRANSIENT, peer->problem);
}

void leader_poll(struct leader *leader)
{
    const struct attempt *attempt = leader->attempt;
    if (leader->audit)
        return;
    if (core_now(leader->core) < attempt->deadline) {
        timer_set(&leader->timer, attempt->deadline);
        return;
    }
    const struct participant *late = attempt->participants;
    assert(attempt->unanswered > 0);
    while (late->answered)
        late++;
    fail_for(leader, late->peer, FAILURE_FINAL,
             "it did not answer in time; a large site may need a longer --timeout");
}
