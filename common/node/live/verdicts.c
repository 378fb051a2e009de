#include "common/node/live/verdicts.h"

#include "common/base/text.h"
#include "common/wire/message.h"

/* In seconds. */
#define VERDICT_TIME 120.0
/* Evidence is passed on only if it makes a verdict last this much longer. So it can't circle. */
#define LEAST_EXTENSION 30.0

void verdicts_init(struct verdicts *verdicts, struct solving *solving)
{
    *verdicts = (struct verdicts){solving->attendance, .solving = solving};
}

static struct verdict *find(const struct verdicts *verdicts, const struct peer *peer)
{
    for (size_t i = 0; i < verdicts->count; i++)
        if (verdicts->all[i].peer == peer)
            return &verdicts->all[i];
    return NULL;
}

const struct verdict *verdict_on(const struct verdicts *verdicts, const struct peer *peer)
{
    const struct verdict *verdict = find(verdicts, peer);
    return verdict && verdict->in_force ? verdict : NULL;
}

static void set_in_force(struct verdicts *verdicts, struct verdict *verdict, bool in_force)
{
    struct peers *peers = verdicts->attendance->peers;
    const char *name = peers_name(peers, verdict->peer);
    attendance_pass_over(verdicts->attendance, verdict->peer, in_force ? verdict->until : 0);
    if (verdict->in_force == in_force)
        return;
    verdict->in_force = in_force;
    verdicts->changes++;
    solving_set_aside(verdicts->solving, verdict->peer, in_force);
    if (!in_force)
        core_log(peers->core, "member \"%s\" is no longer set aside", name);
    else
        core_log(peers->core, "member \"%s\" %s set aside: %s", name,
                 verdict->proven ? "failed the audit, and is" : "is", verdict->reason);
}

static void free_verdict(struct verdict *verdict)
{
    free(verdict->reason);
    blob_release(verdict->evidence.summary);
}

static void remove_verdict(struct verdicts *verdicts, size_t i)
{
    set_in_force(verdicts, &verdicts->all[i], false);
    free_verdict(&verdicts->all[i]);
    verdicts->all[i] = verdicts->all[--verdicts->count];
}

void verdicts_free(struct verdicts *verdicts)
{
    for (size_t i = 0; i < verdicts->count; i++)
        free_verdict(&verdicts->all[i]);
    free(verdicts->all);
    verdicts_init(verdicts, verdicts->solving);
}

static struct blob *write_evidence(const struct verdicts *verdicts, const struct verdict *verdict)
{
    struct evidence evidence = verdict->evidence;
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    evidence.seconds = MAX(verdict->until - core_now(verdicts->attendance->core), 0);
    code_evidence(&codec, &evidence);
    return blob_of(&out);
}

void verdicts_tell(const struct verdicts *verdicts, struct peer *peer)
{
    for (size_t i = 0; i < verdicts->count; i++)
        peers_send_once(verdicts->attendance->peers, peer, MESSAGE_EVIDENCE,
                        write_evidence(verdicts, &verdicts->all[i]));
}

/* Makes it the verdict's evidence, and passes it on. */
static void adopt(const struct verdicts *verdicts, struct verdict *verdict,
                  const struct evidence *evidence, uint64_t serial)
{
    struct peers *peers = verdicts->attendance->peers;
    blob_hold(evidence->summary);
    blob_release(verdict->evidence.summary);
    verdict->evidence = *evidence;
    verdict->serial = serial;
    struct blob *message = write_evidence(verdicts, verdict);
    /* The keepers alone would not do, since the member at fault may be one of them. */
    FOR_EACH_PEER (peers, peer)
        if (peer != peers->self && attendance_in_touch(verdicts->attendance, peer))
            peers_send(peers, peer, MESSAGE_EVIDENCE, message);
    blob_release(message);
}

static bool convict(struct verdicts *verdicts, struct peer *peer, const struct evidence *evidence,
                    uint64_t serial, const struct audit_finding *finding)
{
    struct verdict *verdict = find(verdicts, peer);
    double until = core_now(verdicts->attendance->core) + MIN(evidence->seconds, VERDICT_TIME);
    bool is_new = !verdict || !verdict->in_force;
    if (evidence->seconds < 1 ||
        (!is_new && until < verdict->until + LEAST_EXTENSION && verdict->proven >= finding->proven))
        return false;
    if (verdict && !verdict->in_force && !finding->proven && serial < verdict->serial)
        return false; /* that has been put right */
    if (!verdict) {
        GROW(verdicts->all, verdicts->capacity, verdicts->count + 1);
        verdict = &verdicts->all[verdicts->count++];
        *verdict = (struct verdict){.peer = peer};
    }
    free(verdict->reason);
    verdict->reason = text_copy(finding->error.text);
    verdict->until = MAX(verdict->until, until);
    verdict->proven = finding->proven;
    verdict->reviewed = false;
    adopt(verdicts, verdict, evidence, serial);
    set_in_force(verdicts, verdict, true);
    return is_new;
}

/* A member that has only claimed more than our roster allows may be just about to take that roster
 * up. So a later summary that passes lifts the verdict; but only once, or it could keep us busy. */
static void acquit(struct verdicts *verdicts, const struct peer *peer,
                   const struct evidence *evidence, uint64_t serial)
{
    struct verdict *verdict = find(verdicts, peer);
    if (!verdict || verdict->was_lifted || verdict->proven || serial <= verdict->serial)
        return;
    verdict->was_lifted = true;
    adopt(verdicts, verdict, evidence, serial);
    set_in_force(verdicts, verdict, false);
}

/* As verdicts_judge, where `summary` has been read from the evidence. */
static bool judge(struct verdicts *verdicts, const struct evidence *evidence,
                  const struct live_summary *summary)
{
    struct peers *peers = verdicts->attendance->peers;
    const struct identity *identity = &peers->core->data->identity;
    struct peer *peer = peers_get(peers, summary->member);
    struct audit_finding finding;
    if (!peer || peer->member == NONE)
        return false;
    bool passes = live_audit(summary, evidence, UINT64_MAX, identity, &finding);
    if ((passes && !verdict_on(verdicts, peer)) ||
        !live_summary_verify(summary, evidence->summary, identity))
        return false;
    if (passes)
        acquit(verdicts, peer, evidence, summary->serial);
    return !passes && convict(verdicts, peer, evidence, summary->serial, &finding);
}

bool verdicts_judge(struct verdicts *verdicts, const struct evidence *evidence)
{
    struct live_summary summary;
    bool is_new =
        live_summary_read(&summary, evidence->summary) && judge(verdicts, evidence, &summary);
    live_summary_free(&summary);
    return is_new;
}

void verdicts_message(struct verdicts *verdicts, const struct blob *message)
{
    struct evidence evidence = {0};
    struct codec codec = codec_reading_blob(message);
    code_evidence(&codec, &evidence);
    if (!codec.bad)
        verdicts_judge(verdicts, &evidence);
    blob_release(evidence.summary);
}

void verdicts_inspect(struct verdicts *verdicts, struct peer *peer)
{
    const struct kept_summary *kept = kept_summary_of(verdicts->solving->summaries, peer);
    struct evidence evidence = {INFINITY, .summary = kept->message};
    struct live_summary summary;
    struct flow flow;
    if (!kept->direct || !live_summary_read(&summary, kept->message))
        return;
    const struct summary_entry *entry =
        live_summary_entry(&summary, verdicts->attendance->peers->self->id);
    if (flow_read(&flow, flow_record_of(verdicts->solving, peer)->flows.heard) && entry &&
        !live_audit_receipt(entry, &flow.receipt)) {
        evidence.neighbour = entry->id;
        evidence.receipt = flow.receipt;
    }
    judge(verdicts, &evidence, &summary);
    flow_free(&flow);
    live_summary_free(&summary);
}

void verdicts_review(struct verdicts *verdicts)
{
    const struct identity *identity = &verdicts->attendance->core->data->identity;
    for (size_t i = verdicts->count; i-- > 0;) {
        const struct evidence *evidence = &verdicts->all[i].evidence;
        struct live_summary summary;
        struct audit_finding finding;
        if (!live_summary_read(&summary, evidence->summary) ||
            !live_summary_verify(&summary, evidence->summary, identity) ||
            live_audit(&summary, evidence, UINT64_MAX, identity, &finding))
            remove_verdict(verdicts, i);
        live_summary_free(&summary);
    }
}

/* Extends the verdict if its grounds still hold. That adds no verdict, so none moves. */
static void review(struct verdicts *verdicts, const struct verdict *verdict)
{
    struct evidence evidence = verdict->evidence;
    evidence.seconds = INFINITY;
    /* Only a keeper knows who is away. The flows of such a member can't have been put right. */
    if (verdicts->attendance->peers->calls_all && verdict->peer->state != PEER_UP)
        verdicts_judge(verdicts, &evidence);
    else
        verdicts_inspect(verdicts, verdict->peer);
}

void verdicts_poll(struct verdicts *verdicts)
{
    double now = core_now(verdicts->attendance->core);
    for (size_t i = verdicts->count; i-- > 0;) {
        struct verdict *verdict = &verdicts->all[i];
        if (!verdict->reviewed && now >= verdict->until - VERDICT_TIME / 2) {
            verdict->reviewed = true;
            review(verdicts, verdict);
        }
        if (now >= verdict->until)
            remove_verdict(verdicts, i);
        else
            timer_set(&verdicts->attendance->timer,
                      verdict->until - (verdict->reviewed ? 0 : VERDICT_TIME / 2));
    }
}
