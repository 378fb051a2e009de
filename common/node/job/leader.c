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
    struct audit_finding finding;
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
    selection_free(&attempt->selection);
    buffer_free(&attempt->unchecked);
    buffer_free(&attempt->undelivered);
    free(attempt->participants);
    free(attempt);
}

/* Sends an order to all participants, and starts to wait for answers of the type `expected`. */
static void order_all(struct leader *leader, struct job_message *order, uint8_t expected)
{
    struct attempt *attempt = leader->attempt;
    order->job = attempt->job;
    struct blob *full = job_message_write(order);
    /* A member of release 0.1 would keep a STORE's extension as part of the result's header. */
    bool extended = order->extended;
    order->extended = false;
    struct blob *plain = extended ? job_message_write(order) : blob_hold(full);
    for (uint32_t i = 0; i < attempt->count; i++) {
        struct participant *participant = &attempt->participants[i];
        participant->answered = false;
        peers_send(leader->peers, participant->peer, order->type,
                   participant->extended ? full : plain);
    }
    blob_release(full);
    blob_release(plain);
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
        peer_unpin(peer);
    }
    leader->attempt = NULL;
    leader->audit = NULL;
    struct result *result = published ? result_new_empty(&attempt->convergence.header) : NULL;
    if (result)
        result_set_terms(
            result, &(struct terms){attempt->data->identity.roster, attempt->selection.lineup});
    leader->events.attempt_ended(leader, result, failure, error);
    result_release(result);
    if (!auditing)
        free_attempt(attempt);
}

/* Once PUBLISH has gone out, some members may have the new ranks though the attempt fails. */
static void mention_published_ranks(const struct attempt *attempt, struct error *error)
{
    if (attempt->expected == MESSAGE_PUBLISHED)
        error_format(error, "%s; other members have the new ranks, so run the job again",
                     error->text);
}

void leader_interrupt(struct leader *leader, enum failure failure, const char *reason)
{
    if (!leader->attempt)
        return;
    struct error error;
    error_format(&error, "%s", reason);
    mention_published_ranks(leader->attempt, &error);
    end_attempt(leader, false, failure, &error);
}

/* Fails the attempt because of one member, and says how to do without it. */
static void fail_because_of(struct leader *leader, const char *name, enum failure failure,
                            struct error *error)
{
    mention_published_ranks(leader->attempt, error);
    if (leader->attempt->count > 1)
        error_format(error, "%.900s; --without %s ranks the others", error->text, name);
    end_attempt(leader, false, failure, error);
}

/* Fails the attempt, for a reason that a participant gives or shows. `culprit` is the id of the
 * member that it blames, or 0. */
static void fail_blaming(struct leader *leader, const struct participant *participant,
                         uint64_t culprit, enum failure failure, const char *reason)
{
    const struct peer *blamed = peers_find(leader->peers, culprit);
    const struct participant *other =
        blamed && blamed != leader->peers->self ? *place_of(leader, blamed) : NULL;
    struct error error;
    error_format(&error, "member \"%s\": %s", attempt_member(leader->attempt, participant)->name,
                 reason);
    fail_because_of(leader, attempt_member(leader->attempt, other ? other : participant)->name,
                    failure, &error);
}

static void fail_for(struct leader *leader, const struct participant *participant,
                     enum failure failure, const char *reason)
{
    fail_blaming(leader, participant, 0, failure, reason);
}

/* PREPARE has two forms. The first lists the members of our roster who take no part. The second
 * lists all who do, for a member whose roster has other members than ours. The caller frees the
 * order. */
static struct job_message prepare_order(const struct attempt *attempt, bool lists_present)
{
    const struct lineup *lineup = &attempt->selection.lineup;
    uint32_t count = lists_present ? attempt->count : lineup->listed.count;
    struct job_message prepare = {.type = MESSAGE_PREPARE,
                                  .job = attempt->job,
                                  .kind = (uint8_t)attempt->asked.kind,
                                  .timeout = attempt->asked.timeout,
                                  .roster = member_data_roster(attempt->data)->digest,
                                  .lists_present = lists_present,
                                  .listed_count = count,
                                  .listed = NEW(uint64_t, count)};
    for (uint32_t i = 0; i < count; i++)
        prepare.listed[i] =
            lists_present ? attempt->participants[i].peer->id : lineup_listed(lineup, i);
    return prepare;
}

void leader_attempt(struct leader *leader, const struct job_request *asked,
                    struct selection *selection)
{
    const struct roster *roster = core_roster(leader->core);
    assert(!leader->attempt);
    struct attempt *attempt = leader->attempt = NEW(struct attempt, 1);
    attempt->job = core_random(leader->core);
    attempt->data = member_data_hold(leader->core->data);
    attempt->asked = *asked;
    attempt->selection = *selection;
    *selection = (struct selection){0};
    attempt->terms = terms_digest(roster, &attempt->selection.lineup);
    attempt->started_at = core_now(leader->core);
    attempt->participants = NEW(struct participant, roster->count);
    for (uint32_t i = 0; i < roster->count; i++) {
        if (!lineup_has(&attempt->selection.lineup, roster->members[i].id))
            continue;
        struct participant *participant = &attempt->participants[attempt->count++];
        participant->peer = peers_get(leader->peers, roster->members[i].id);
        *place_of(leader, participant->peer) = participant;
        peers_pin(leader->peers, participant->peer);
    }
    assert(attempt->count > 0);
    struct job_message prepare = prepare_order(attempt, false);
    order_all(leader, &prepare, MESSAGE_READY);
    job_message_free(&prepare);
}

static void tell_who_is_present(struct leader *leader, struct participant *participant)
{
    struct job_message prepare = prepare_order(leader->attempt, true);
    participant->told_who_is_present = true;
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
    header->absent_count = attempt->selection.absent_count;
    header->absent = buffer_text(&attempt->selection.absent_names);
    header->unchecked = buffer_text(&attempt->unchecked);
    header->undelivered = buffer_text(&attempt->undelivered);
    order_all(leader,
              &(struct job_message){
                  .type = MESSAGE_STORE, .extended = true, .keep = keep, .header = *header},
              MESSAGE_STORED);
}

static void order_audit(struct leader *leader, bool keep, bool may_be_unsigned)
{
    struct attempt *attempt = leader->attempt;
    attempt->unsigned_audit = may_be_unsigned;
    for (uint32_t i = 0; i < attempt->count; i++)
        attempt->unsigned_audit &= attempt->participants[i].extended;
    order_all(leader,
              &(struct job_message){
                  .type = MESSAGE_AUDIT, .extended = attempt->unsigned_audit, .keep = keep},
              MESSAGE_LEDGER);
}

static void run_audit(struct work *work, const struct parallel *parallel)
{
    struct audit *audit = CONTAINER_OF(work, struct audit, work);
    (void)parallel;
    audit->passed = audit_attempt(audit->attempt, &audit->finding);
}

static void act_on_audit(struct leader *leader, struct audit *audit)
{
    leader->audit = NULL;
    if (audit->passed) {
        leader->audit_failed[0] = '\0';
        order_storing(leader, false);
        return;
    }
    if (leader->attempt->unsigned_audit) {
        order_audit(leader, false, false);
        return;
    }
    if (audit->finding.proven) {
        snprintf(leader->audit_failed, sizeof leader->audit_failed, "%s", audit->finding.name);
        error_prepend(&audit->finding.error, "member \"%s\" failed the audit", audit->finding.name);
    }
    fail_because_of(leader, audit->finding.name, FAILURE_FINAL, &audit->finding.error);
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
    for (uint32_t i = 0; i < attempt->count; i++) {
        struct error error;
        if (!audit_participant(attempt, &attempt->participants[i], &error)) {
            /* This is no failed audit: an honest member may have yet to take the new roster. */
            fail_for(leader, &attempt->participants[i], FAILURE_FINAL, error.text);
            return;
        }
    }
    struct job_message next = {.type = MESSAGE_STEP, .keep = convergence_round(attempt)};
    leader->events.round_ended(leader, attempt->convergence.round, attempt->convergence.bound);
    if (convergence_next_step(attempt, &next)) {
        attempt->convergence.round++;
        order_all(leader, &next, MESSAGE_REPORT);
    } else if (attempt->asked.kind == JOB_REFINE) {
        order_audit(leader, next.keep, true);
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

/* Takes what comes with a participant's report of round 1. Returns false if it computes by other
 * terms than ours. Members compare their rosters before they start, so that means a reload in
 * between. */
static bool take_first_report(struct leader *leader, struct participant *participant,
                              const struct job_message *answer)
{
    struct attempt *attempt = leader->attempt;
    const struct first_report *first = &answer->first;
    if (!answer->extended) {
        name_list_add(&attempt->unchecked, attempt_member(attempt, participant)->name);
        attempt->unattributed_links += answer->report.links;
        return true;
    }
    participant->extended = true;
    participant->files = first->files;
    name_list_add(&attempt->undelivered, first->undelivered);
    for (uint32_t i = 0; i < first->linked_count; i++) {
        const struct peer *owner = peers_find(leader->peers, first->linked[i].owner);
        if (owner && owner != participant->peer && *place_of(leader, owner))
            (*place_of(leader, owner))->linked_names += first->linked[i].count;
    }
    return first->terms == attempt->terms;
}

static void take_answer(struct leader *leader, struct participant *participant,
                        struct job_message *answer)
{
    struct attempt *attempt = leader->attempt;
    if (answer->type != attempt->expected || participant->answered ||
        (answer->type == MESSAGE_REPORT && answer->report.round != attempt->convergence.round)) {
        fail_for(leader, participant, FAILURE_FINAL, "it answered out of turn");
        return;
    }
    if (answer->type == MESSAGE_REPORT) {
        participant->report = answer->report;
        if (answer->report.round == 1 && !take_first_report(leader, participant, answer)) {
            fail_for(leader, participant, FAILURE_TRANSIENT,
                     "its roster differs from the leader's; `aggprctl status` shows how");
            return;
        }
    } else if (answer->type == MESSAGE_LEDGER) {
        free(participant->receipts);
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
        fail_for(leader, participant, FAILURE_FINAL, "it sent a malformed answer");
    } else if (type != MESSAGE_FAILED) {
        take_answer(leader, participant, &answer);
    } else if (answer.failure == FAILURE_ROSTER && !participant->told_who_is_present &&
               attempt->expected == MESSAGE_READY) {
        tell_who_is_present(leader, participant);
    } else {
        bool again = answer.failure == FAILURE_TRANSIENT || answer.failure == FAILURE_BUSY;
        fail_blaming(leader, participant, answer.culprit, again ? answer.failure : FAILURE_FINAL,
                     answer.reason);
    }
    job_message_free(&answer);
}

void leader_peer_down(struct leader *leader, struct peer *peer)
{
    const struct participant *participant = *place_of(leader, peer);
    /* A member that has published has done its part, and may leave. */
    if (participant && !(leader->attempt->expected == MESSAGE_PUBLISHED && participant->answered))
        fail_for(leader, participant, FAILURE_TRANSIENT, peer->problem);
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
    fail_for(leader, late, FAILURE_FINAL,
             "it did not answer in time; a large site may need a longer --timeout");
}
