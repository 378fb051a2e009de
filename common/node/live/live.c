#include "common/node/live/live.h"

#include <assert.h>

#include "common/wire/message.h"

static bool is_on(const struct live *live)
{
    return live->attendance.core->data->settings.live;
}

void live_init(struct live *live, struct linking *linking, const struct agreement *agreement)
{
    attendance_init(&live->attendance, linking->peers);
    summaries_init(&live->summaries, &live->attendance, agreement);
    solving_init(&live->solving, &live->summaries, linking);
    verdicts_init(&live->verdicts, &live->solving);
    tallying_init(&live->tallying, &live->verdicts);
    publishing_init(&live->publishing, &live->solving, linking);
    storing_init(&live->storing, &live->solving, linking);
}

void live_start(struct live *live, const struct live_state *stored)
{
    if (stored && is_on(live))
        storing_restore(&live->storing, stored);
    attendance_wake(&live->attendance);
}

/* Contact with the peer has begun or ended. */
static void restart(struct live *live, struct peer *peer)
{
    attendance_restart(&live->attendance, peer);
    summaries_restart(&live->summaries, peer);
    solving_restart(&live->solving, peer);
    tallying_restart(&live->tallying, peer);
}

void live_peer_removed(struct live *live, struct peer *peer)
{
    summaries_forget(&live->summaries, peer);
    solving_forget(&live->solving, peer);
}

static void reset(struct live *live)
{
    publishing_reset(&live->publishing);
    tallying_reset(&live->tallying);
    verdicts_free(&live->verdicts);
    solving_reset(&live->solving);
    FOR_EACH_PEER (live->attendance.peers, peer) {
        restart(live, peer);
        live_peer_removed(live, peer);
    }
    attendance_reset(&live->attendance);
}

void live_reload(struct live *live, bool was_on, bool afresh)
{
    struct peers *peers = live->attendance.peers;
    if (afresh || was_on != is_on(live))
        reset(live);
    FOR_EACH_PEER (peers, peer)
        if (was_on != is_on(live) && peer != peers->self && peer->state == PEER_UP)
            peers_ping(peers, peer);
    verdicts_review(&live->verdicts);
    attendance_review(&live->attendance);
}

void live_free(struct live *live)
{
    reset(live);
    storing_free(&live->storing);
}

double live_deadline(const struct live *live)
{
    if (!is_on(live))
        return INFINITY;
    double work = MIN(live->solving.pacer.timer.due, live->tallying.pacer.timer.due);
    double writes = MIN(live->publishing.pacer.timer.due, live->storing.pacer.timer.due);
    return MIN(live->attendance.timer.due, MIN(work, writes));
}

void live_poll(struct live *live)
{
    timer_clear(&live->attendance.timer);
    timer_clear(&live->solving.pacer.timer);
    timer_clear(&live->tallying.pacer.timer);
    timer_clear(&live->publishing.pacer.timer);
    timer_clear(&live->storing.pacer.timer);
    verdicts_poll(&live->verdicts);
    attendance_poll(&live->attendance);
    summaries_poll(&live->summaries);
    solving_poll(&live->solving);
    tallying_poll(&live->tallying);
    publishing_poll(&live->publishing);
    storing_poll(&live->storing);
}

bool live_handles(uint8_t type)
{
    return type >= MESSAGE_FLOW && type <= MESSAGE_SLOWER;
}

static void take_role(struct live *live, struct peer *peer, const struct blob *message)
{
    enum role before = attendee_of(&live->attendance, peer)->theirs;
    attendance_take_role(&live->attendance, peer, message);
    if (attendee_of(&live->attendance, peer)->theirs == before)
        return;
    tallying_restart(&live->tallying, peer);
    if (before == ROLE_NONE)
        verdicts_tell(&live->verdicts, peer);
}

void live_message(struct live *live, struct peer *peer, uint8_t type, struct blob *message)
{
    assert(live_handles(type));
    if (!attendance_in_touch(&live->attendance, peer))
        return;
    if (type == MESSAGE_FLOW)
        solving_take_flow(&live->solving, peer, message);
    else if (type == MESSAGE_SLOWER)
        solving_slow_down(&live->solving, peer);
    else if (type == MESSAGE_SUMMARY && summaries_take(&live->summaries, peer, message))
        verdicts_inspect(&live->verdicts, peer);
    else if (type == MESSAGE_RELAY)
        summaries_take_relay(&live->summaries, message);
    else if (type == MESSAGE_ROLE)
        take_role(live, peer, message);
    else if (type == MESSAGE_TALLY)
        publishing_take_tally(&live->publishing, peer, message);
    else if (type == MESSAGE_EVIDENCE)
        verdicts_message(&live->verdicts, message);
    attendance_wake(&live->attendance);
}

void live_take_ping(struct live *live, struct peer *peer, const struct ping *ping)
{
    if (attendance_take_ping(&live->attendance, peer, ping))
        restart(live, peer);
}

void live_peer_down(struct live *live, struct peer *peer, bool was_up)
{
    struct attendee *attendee = attendee_of(&live->attendance, peer);
    if (was_up)
        restart(live, peer);
    else if (!attendee->has_failed) /* those who wait for it may now give up */
        attendance_review(&live->attendance);
    attendee->has_failed = true;
}

void live_refresh(struct live *live)
{
    solving_refresh(&live->solving);
    storing_refresh(&live->storing);
}
