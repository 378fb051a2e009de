#include "common/node/live/storing.h"

#include "common/node/live/disk_budget.h"
#include "common/wire/envelope.h"

/* In seconds. */
#define QUIET_TIME 0.2 /* without a change, before the state is written */
#define LONGEST_WAIT 10.0

struct write {
    struct work work;
    struct storing *storing;
    struct live_state state;
    size_t size; /* of the file; 0 if the disk had that content already */
    bool ok;
    struct error error;
};

void storing_init(struct storing *storing, struct solving *solving, struct linking *linking)
{
    *storing = (struct storing){solving->attendance, solving, linking, .first_change = INFINITY,
                                .retry_at = -INFINITY};
    pacer_init(&storing->pacer, linking->core, DISK_BUDGET);
}

void storing_free(struct storing *storing)
{
    free(storing->problem);
}

static struct live_state state_without_members(const struct storing *storing)
{
    const struct roster *roster = core_roster(storing->attendance->core);
    return (struct live_state){roster->id, storing->attendance->peers->self->id,
                               roster->settings_digest, .serial = storing->solving->serial};
}

static void restore_member(struct storing *storing, struct peer *peer,
                           const struct stored_member *member)
{
    struct blob *const *messages = member->messages;
    attendee_of(storing->attendance, peer)->mode = member->mode;
    peers_learn_absence(storing->attendance->peers, peer, member->absent_since);
    linking_restore(
        storing->linking, peer,
        (struct peer_statements){.heard = {messages[STORED_LINKS], messages[STORED_ANSWER]},
                                 .answered = messages[STORED_ANSWERED]});
    struct flow_messages *flows = &flow_record_of(storing->solving, peer)->flows;
    flow_messages_release(flows);
    *flows = flow_messages_hold((struct flow_messages){.held = messages[STORED_HELD],
                                                       .held_pages = messages[STORED_PAGES],
                                                       .sent = messages[STORED_SENT]});
    summaries_restore(storing->solving->summaries, peer, messages[STORED_SUMMARY]);
}

void storing_restore(struct storing *storing, const struct live_state *state)
{
    struct peers *peers = storing->attendance->peers;
    struct live_state own = state_without_members(storing);
    if (state->federation != own.federation || state->member != own.member ||
        state->settings != own.settings)
        return;
    storing->solving->serial = state->serial;
    for (uint32_t i = 0; i < state->count; i++) {
        struct peer *peer = peers_get(peers, state->members[i].id);
        if (peer && peer != peers->self)
            restore_member(storing, peer, &state->members[i]);
    }
}

static struct stored_member member_now(const struct storing *storing, const struct peer *peer)
{
    struct peer_statements statements = linking_statements(storing->linking, peer);
    const struct flow_messages *flows = &flow_record_of(storing->solving, peer)->flows;
    return (struct stored_member){
        peer->id,
        (uint8_t)attendee_of(storing->attendance, peer)->mode,
        peers_tracks_presence(storing->attendance->peers, peer) ? peer_absent_since(peer) : 0,
        {[STORED_LINKS] = statements.heard.links,
         [STORED_ANSWER] = statements.heard.answer,
         [STORED_ANSWERED] = statements.answered,
         [STORED_HELD] = blob_hold(flows->held),
         [STORED_PAGES] = blob_hold(flows->held_pages),
         [STORED_SENT] = blob_hold(flows->sent),
         [STORED_SUMMARY] =
             blob_hold(kept_summary_of(storing->solving->summaries, peer)->message)}};
}

static void run_write(struct work *work, const struct parallel *parallel)
{
    struct write *write = CONTAINER_OF(work, struct write, work);
    const struct node_io *io = &write->storing->attendance->core->io;
    struct buffer content = {0};
    (void)parallel;
    live_state_write(&write->state, &content);
    uint64_t digest = envelope_digest(&content);
    write->size = digest == write->storing->stored ? 0 : content.size;
    write->ok = !write->size || io->store_live(io->context, &content, &write->error);
    if (write->ok)
        write->storing->stored = digest;
    buffer_free(&content);
}

static void finish_write(struct work *work)
{
    struct write *write = CONTAINER_OF(work, struct write, work);
    struct storing *storing = write->storing;
    pacer_end(&storing->pacer);
    if (write->size)
        disk_charge(&storing->pacer, write->size);
    storing->writes += write->ok && write->size;
    storing->retry_at =
        disk_note_outcome(storing->attendance->core, &storing->problem, "the neighbours' flows",
                          write->ok ? NULL : &write->error);
    if (!write->ok)
        storing_refresh(storing);
    live_state_free(&write->state);
    free(write);
}

static void start_write(struct storing *storing)
{
    const struct peers *peers = storing->attendance->peers;
    struct write *write = NEW(struct write, 1);
    *write =
        (struct write){{run_write, finish_write}, storing, .state = state_without_members(storing)};
    write->state.members = NEW(struct stored_member, peers->ids.count);
    FOR_EACH_PEER (peers, peer)
        if (peer != peers->self && peer->member != NONE)
            write->state.members[write->state.count++] = member_now(storing, peer);
    storing->first_change = INFINITY;
    pacer_start(&storing->pacer, &write->work);
}

void storing_refresh(struct storing *storing)
{
    storing->last_change = core_now(storing->attendance->core);
    storing->first_change = MIN(storing->first_change, storing->last_change);
}

static uint64_t changes_of(const struct storing *storing)
{
    return storing->attendance->changes + storing->solving->changes +
           storing->solving->summaries->changes;
}

void storing_poll(struct storing *storing)
{
    if (changes_of(storing) != storing->seen)
        storing_refresh(storing);
    storing->seen = changes_of(storing);
    double due = storing->first_change + LONGEST_WAIT;
    if (isfinite(due) && solving_is_at_rest(storing->solving))
        due = MIN(due, storing->last_change + QUIET_TIME);
    due = MAX(due, storing->retry_at);
    if (core_now(storing->attendance->core) < due)
        timer_set(&storing->attendance->timer, due);
    else if (pacer_is_ready(&storing->pacer))
        start_write(storing);
}

bool storing_is_busy(const struct storing *storing)
{
    return isfinite(storing->first_change) || storing->pacer.running ||
           changes_of(storing) != storing->seen;
}
