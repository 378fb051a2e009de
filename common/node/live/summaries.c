#include "common/node/live/summaries.h"

#include "common/base/digest.h"
#include "common/wire/message.h"

/* A summary grows with its member's neighbours, so copies for all of them would cost the square of
 * their number. In a roster that is too large for all to watch each other, only so many get one. */
enum {
    COPY_LIMIT = 4
};

void summaries_init(struct summaries *summaries, struct attendance *attendance,
                    const struct agreement *agreement)
{
    *summaries = (struct summaries){
        attendance, agreement,
        .record_key = peers_reserve(attendance->peers, sizeof(struct kept_summary))};
}

void summaries_set_own(struct summaries *summaries, struct blob *message)
{
    summaries->own_is_new |= blob_assign(&summaries->own, message);
}

static void keep(struct summaries *summaries, struct peer *peer, struct blob *message,
                 const struct live_summary *summary)
{
    struct kept_summary *kept = kept_summary_of(summaries, peer);
    if (blob_assign(&kept->message, message)) {
        kept->relayed = false;
        kept->serial = summary->serial;
        kept->digest = short_digest(message->data, message->size);
    }
    summaries->changes++;
}

bool summaries_take(struct summaries *summaries, struct peer *peer, struct blob *message)
{
    struct live_summary summary;
    bool genuine =
        live_summary_read(&summary, message) && summary.member == peer->id &&
        live_summary_verify(&summary, message, &summaries->attendance->core->data->identity);
    if (genuine) {
        keep(summaries, peer, message, &summary);
        kept_summary_of(summaries, peer)->direct = true;
    }
    live_summary_free(&summary);
    return genuine;
}

void summaries_take_relay(struct summaries *summaries, const struct blob *message)
{
    struct peers *peers = summaries->attendance->peers;
    struct relay relay = {0};
    struct live_summary summary;
    struct codec codec = codec_reading_blob(message);
    code_relay(&codec, &relay);
    struct peer *peer =
        live_summary_read(&summary, relay.summary) ? peers_get(peers, summary.member) : NULL;
    const struct kept_summary *kept = peer ? kept_summary_of(summaries, peer) : NULL;
    if (kept && !kept->direct) {
        peers_learn_absence(peers, peer, relay.absent_since);
        if ((!kept->message || summary.serial > kept->serial) &&
            live_summary_verify(&summary, relay.summary, &peers->core->data->identity))
            keep(summaries, peer, relay.summary, &summary);
    }
    live_summary_free(&summary);
    blob_release(relay.summary);
}

void summaries_restore(struct summaries *summaries, struct peer *peer, struct blob *message)
{
    struct live_summary summary;
    if (live_summary_read(&summary, message) && summary.member == peer->id)
        keep(summaries, peer, message, &summary);
    live_summary_free(&summary);
}

void summaries_restart(struct summaries *summaries, struct peer *peer)
{
    struct kept_summary *kept = kept_summary_of(summaries, peer);
    kept->direct = kept->relayed = kept->subscribed = kept->told = false;
    for (size_t k = 0; k < KEEPERS; k++)
        if (summaries->relayed_to[k] == peer)
            summaries->relayed_to[k] = NULL;
}

void summaries_forget(struct summaries *summaries, struct peer *peer)
{
    struct kept_summary *kept = kept_summary_of(summaries, peer);
    blob_release(kept->message);
    *kept = (struct kept_summary){0};
    summaries->changes++;
}

static void send_own(struct summaries *summaries)
{
    const struct attendance *attendance = summaries->attendance;
    struct peers *peers = attendance->peers;
    uint32_t copies = 0, limit = peers_watch_all(peers) ? NONE : COPY_LIMIT;
    FOR_EACH_PEER (peers, peer)
        copies += kept_summary_of(summaries, peer)->subscribed && peers_is_watched(peers, peer);
    FOR_EACH_PEER (peers, peer) {
        struct kept_summary *kept = kept_summary_of(summaries, peer);
        if (!attendance_in_touch(attendance, peer))
            continue;
        if (!kept->subscribed && copies < limit && peers_is_watched(peers, peer)) {
            kept->subscribed = true;
            copies++;
        }
        kept->subscribed |= attendee_of(attendance, peer)->ours != ROLE_NONE;
        if (kept->subscribed && (!kept->told || summaries->own_is_new)) {
            kept->told = true;
            summaries->sent += peer != peers->self;
            peers_send(peers, peer, MESSAGE_SUMMARY, summaries->own);
        }
    }
    summaries->own_is_new = false;
}

/* Whether our keepers may well not hear from the peer itself. */
static bool needs_relaying(const struct summaries *summaries, const struct peer *peer)
{
    const struct attendance *attendance = summaries->attendance;
    const struct peers *peers = attendance->peers;
    if (peer->state != PEER_UP)
        return !peer_is_untried(peer) && peers_tracks_presence(peers, peer);
    /* If it gives us a higher role than we give ourselves, it has skipped a keeper of ours. */
    return attendee_of(attendance, peer)->theirs > attendee_of(attendance, peers->self)->ours ||
           agreement_difference(summaries->agreement, peer);
}

static void relay_to(struct summaries *summaries, struct peer *keeper, const struct peer *peer)
{
    struct peers *peers = summaries->attendance->peers;
    if (!keeper || keeper == peers->self || keeper == peer)
        return;
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_relay(&codec,
               &(struct relay){peer_absent_since(peer), kept_summary_of(summaries, peer)->message});
    peers_send_once(peers, keeper, MESSAGE_RELAY, blob_of(&out));
    summaries->sent++;
}

static void send_relays(struct summaries *summaries)
{
    const struct attendance *attendance = summaries->attendance;
    struct peer *keepers[KEEPERS] = {attendance->tallier, attendance->deputy};
    const struct peer **before = summaries->relayed_to;
    FOR_EACH_PEER (attendance->peers, peer) {
        struct kept_summary *kept = kept_summary_of(summaries, peer);
        bool needed = kept->message && needs_relaying(summaries, peer);
        for (size_t k = 0; needed && k < KEEPERS; k++)
            if (!kept->relayed || (keepers[k] != before[0] && keepers[k] != before[1]))
                relay_to(summaries, keepers[k], peer);
        kept->relayed = needed;
    }
    before[0] = keepers[0];
    before[1] = keepers[1];
}

void summaries_poll(struct summaries *summaries)
{
    uint64_t changes = summaries->changes + summaries->attendance->changes;
    if (summaries->own && (summaries->own_is_new || changes != summaries->seen))
        send_own(summaries);
    if (changes != summaries->seen)
        send_relays(summaries);
    summaries->seen = changes;
}
