#include "common/node/core/peers.h"

#include <assert.h>

#include "common/base/date.h"
#include "common/base/text.h"
#include "common/wire/message.h"

/* In seconds. */
#define PING_PERIOD 3.0
#define SILENCE_LIMIT 10.0
#define IDLE_LIMIT 60.0
#define FIRST_BACKOFF 0.1
#define LAST_BACKOFF 20.0
#define CALLING_OUT_BACKOFF 4.0 /* the longest, for a member that no one can call */
#define RELAY_WAIT 0.05
#define YIELD_TIME 1.0 /* calls are put off for so long, after the last of ours that succeeded */
#define URGENT_BACKOFF 0.25

struct own_message {
    uint8_t type;
    struct blob *message;
};

void peers_init(struct peers *peers, struct core *core, const struct peer_events *events)
{
    *peers = (struct peers){.core = core, .events = *events, .yield_until = INFINITY};
    timer_clear(&peers->timer);
    timer_clear(&peers->own_timer);
}

size_t peers_reserve(struct peers *peers, size_t size)
{
    size_t key = peers->record_size;
    assert(peers->ids.count == 0);
    peers->record_size += roundup(size, _Alignof(max_align_t));
    return key;
}

static void set_since(const struct core *core, struct peer *peer, double time)
{
    peer->since = time;
    peer->wall_since = core_wall_time(core) - (int64_t)(core_now(core) - time);
}

struct peer *peers_find(const struct peers *peers, uint64_t id)
{
    uint32_t position = names_find(&peers->ids, (const char *)&id, sizeof id);
    return position == NONE ? NULL : peers->all[position];
}

struct peer *peers_get(struct peers *peers, uint64_t id)
{
    struct peer *peer = peers_find(peers, id);
    uint32_t member = peer ? NONE : roster_find(core_roster(peers->core), id);
    if (member == NONE)
        return peer;
    peer = memory_zeroed(1, sizeof *peer + peers->record_size);
    peer->id = id;
    peer->member = member;
    peer->receiving_at = peer->wanted_until = peer->call_at = peer->called_at = peer->failed_at =
        -INFINITY;
    set_since(peers->core, peer, core_now(peers->core));
    uint32_t position = names_add(&peers->ids, (const char *)&id, sizeof id);
    GROW(peers->all, peers->capacity, peers->ids.count);
    timer_set(&peers->timer, AT_ONCE);
    return peers->all[position] = peer;
}

const char *peers_name(const struct peers *peers, const struct peer *peer)
{
    return peer->member == NONE ? "(removed)"
                                : core_roster(peers->core)->members[peer->member].name;
}

bool peers_has_address(const struct peers *peers, const struct peer *peer)
{
    return member_has_address(&core_roster(peers->core)->members[peer->member]);
}

bool peers_watch_all(const struct peers *peers)
{
    return core_roster(peers->core)->count <= peers->core->io.watch_all_limit;
}

bool peers_is_watched(const struct peers *peers, const struct peer *peer)
{
    return peer != peers->self && peer->member != NONE &&
           (peers_watch_all(peers) || peer->neighbour);
}

bool peers_tracks_presence(const struct peers *peers, const struct peer *peer)
{
    return peers->calls_all || peers_is_watched(peers, peer);
}

bool peers_is_needed(const struct peers *peers, const struct peer *peer, double now)
{
    return peer->member != NONE &&
           (peer->pins > 0 || now < peer->wanted_until || peers_tracks_presence(peers, peer));
}

int64_t peer_absent_since(const struct peer *peer)
{
    return peer->state != PEER_UP && peer->since_known ? peer->wall_since : 0;
}

void peers_learn_absence(struct peers *peers, struct peer *peer, int64_t wall_time)
{
    int64_t now = core_wall_time(peers->core);
    if (peer->state == PEER_UP || wall_time <= MAX(peer_absent_since(peer), 0) || wall_time > now)
        return;
    peer->since = core_now(peers->core) - (double)(now - wall_time);
    peer->wall_since = wall_time;
    peer->since_known = true;
}

void peer_describe_absence(const struct peer *peer, struct buffer *out)
{
    buffer_add_text(out, "is absent since ");
    date_add(out, peer->wall_since);
    buffer_format(out, " (%s)", peer->problem ? peer->problem : "no answer yet");
}

static void make_needed_peers(struct peers *peers)
{
    const struct roster *roster = core_roster(peers->core);
    bool all = peers->calls_all || peers_watch_all(peers);
    for (uint32_t i = 0; all && i < roster->count; i++)
        peers_get(peers, roster->members[i].id);
    timer_set(&peers->timer, AT_ONCE);
}

void peers_call_all(struct peers *peers, bool all)
{
    if (peers->calls_all == all)
        return;
    peers->calls_all = all;
    make_needed_peers(peers);
}

void peers_pin(struct peers *peers, struct peer *peer)
{
    if (peer->pins++ == 0 && peer->state == PEER_DOWN)
        timer_set(&peers->timer, peer->call_at);
}

void peer_unpin(struct peer *peer)
{
    assert(peer->pins > 0);
    peer->pins--;
}

void peers_keep(struct peers *peers, struct peer *peer, double seconds)
{
    double now = core_now(peers->core);
    if (!peers_is_needed(peers, peer, now))
        timer_set(&peers->timer, peer->call_at);
    peer->wanted_until = MAX(peer->wanted_until, now + seconds);
}

void peers_want(struct peers *peers, struct peer *peer)
{
    peers_keep(peers, peer, 2 * URGENT_BACKOFF);
    if (peer->state == PEER_DOWN) {
        peer->call_at = MIN(peer->call_at, peer->called_at + URGENT_BACKOFF);
        timer_set(&peers->timer, peer->call_at);
    }
}

void peers_retry_relayed(struct peers *peers)
{
    if (peers_has_address(peers, peers->self))
        return;
    FOR_EACH_PEER (peers, peer) {
        if (peer->state != PEER_DOWN || peer->member == NONE || peers_has_address(peers, peer))
            continue;
        peer->backoff = 0;
        peer->call_at =
            MIN(peer->call_at, core_now(peers->core) + core_jittered(peers->core, URGENT_BACKOFF));
        timer_set(&peers->timer, peer->call_at);
    }
}

void peers_send(struct peers *peers, struct peer *peer, uint8_t type, struct blob *message)
{
    const struct core *core = peers->core;
    assert(message);
    if (peer->state != PEER_UP || core->stopped)
        return;
    if (type != MESSAGE_PING)
        peer->used_at = core_now(core);
    if (peer != peers->self) {
        core->io.send(core->io.context, peer->id, type, message);
        return;
    }
    /* Delivered later, so that no protocol is entered again in the middle of sending. */
    GROW(peers->own, peers->own_capacity, peers->own_count + 1);
    peers->own[peers->own_count++] = (struct own_message){type, blob_hold(message)};
    timer_set(&peers->own_timer, AT_ONCE);
}

void peers_send_once(struct peers *peers, struct peer *peer, uint8_t type, struct blob *message)
{
    peers_send(peers, peer, type, message);
    blob_release(message);
}

void peers_ping(struct peers *peers, struct peer *peer)
{
    peers->events.ping_due(peers->events.context, peer);
}

void peers_message(struct peers *peers, uint64_t id, uint8_t type, struct blob *message)
{
    struct peer *peer = peers_find(peers, id);
    if (!peer || peer->state != PEER_UP || peers->core->stopped)
        return;
    peer->heard_at = core_now(peers->core);
    if (type != MESSAGE_PING)
        peer->used_at = peer->heard_at;
    peers->events.message(peers->events.context, peer, type, message);
}

void peers_deliver_own(struct peers *peers)
{
    /* Handling one message may add more. */
    for (size_t i = 0; i < peers->own_count; i++) {
        struct own_message own = peers->own[i];
        peers_message(peers, peers->self->id, own.type, own.message);
        blob_release(own.message);
    }
    peers->own_count = 0;
}

/* Members that start together would all call each other, and shake hands twice. So each first calls
 * the half that follows it on the ring of ids, and the rest only once those calls have ended. */
static bool calls_us_first(const struct peers *peers, const struct peer *peer)
{
    return peer->id - peers->self->id > UINT64_MAX / 2 && peers_is_watched(peers, peer) &&
           peers_has_address(peers, peers->self);
}

void peers_up(struct peers *peers, uint64_t id, struct session_way way)
{
    const struct core *core = peers->core;
    struct peer *peer = peers_get(peers, id);
    if (!peer || peer->member == NONE || peer->state == PEER_UP || core->stopped)
        return;
    if (peers_is_watched(peers, peer))
        core_log(core, "member \"%s\" is present", peers_name(peers, peer));
    peer->we_called = peer->state == PEER_CALLING;
    if (peer->we_called && !calls_us_first(peers, peer)) {
        peers->answered_at = core_now(core);
        peers->yield_until = MAX(peers->yield_until, peers->answered_at + YIELD_TIME);
    }
    peer->state = PEER_UP;
    peer->way = way;
    peer->heard_at = peer->used_at = core_now(core);
    set_since(core, peer, peer->heard_at);
    peer->since_known = true;
    free(peer->problem);
    peer->problem = NULL;
    peers_ping(peers, peer);
    peers->events.up(peers->events.context, peer);
    timer_set(&peers->timer, peers->ping_at);
}

void peers_down(struct peers *peers, uint64_t id, const char *reason)
{
    struct core *core = peers->core;
    struct peer *peer = peers_find(peers, id);
    if (!peer || peer == peers->self || peer->state == PEER_DOWN || core->stopped)
        return;
    double now = core_now(core);
    bool was_up = peer->state == PEER_UP;
    if (peers_is_watched(peers, peer) && !(peer->problem && text_equal(peer->problem, reason)))
        core_log(core, "member \"%s\" is absent: %s", peers_name(peers, peer), reason);
    free(peer->problem);
    peer->problem = text_copy(reason);
    /* A session that ends at once counts as a failed call, so the back-off goes on growing. */
    bool lasted = was_up && now - peer->since > 1;
    double longest = peers_has_address(peers, peers->self) ? LAST_BACKOFF : CALLING_OUT_BACKOFF;
    peer->backoff = lasted ? FIRST_BACKOFF : MIN(MAX(2 * peer->backoff, FIRST_BACKOFF), longest);
    peer->call_at = now + core_jittered(core, peer->backoff);
    peer->failed_at = now;
    peer->state = PEER_DOWN;
    peer->way = (struct session_way){0};
    timer_set(&peers->timer, peer->call_at);
    if (was_up)
        set_since(core, peer, peer->heard_at);
    peers->events.down(peers->events.context, peer, was_up);
}

void peers_heard(struct peers *peers, uint64_t id)
{
    struct peer *peer = peers_find(peers, id);
    if (peer)
        peer->heard_at = peer->used_at = peer->receiving_at = core_now(peers->core);
}

void peers_drop(struct peers *peers, struct peer *peer, const char *reason)
{
    if (peer == peers->self || peer->state == PEER_DOWN)
        return;
    peers->core->io.disconnect(peers->core->io.context, peer->id);
    peers_down(peers, peer->id, reason);
}

void peers_start(struct peers *peers)
{
    peers->self = peers_get(peers, identity_member(&peers->core->data->identity)->id);
    peers->self->state = PEER_UP;
    peers_take_roster(peers, core_roster(peers->core));
}

void peers_take_roster(struct peers *peers, const struct roster *old)
{
    const struct roster *roster = core_roster(peers->core);
    FOR_EACH_PEER (peers, peer)
        peer->member = roster_find(roster, peer->id);
    assert(peers->self->member == peers->core->data->identity.self);
    FOR_EACH_PEER (peers, peer) {
        uint32_t before = roster_find(old, peer->id);
        if (peer->member == NONE) {
            peers_drop(peers, peer, "it was taken out of the roster");
            peers->events.removed(peers->events.context, peer);
        } else if (before != NONE && !address_equal(&old->members[before].address,
                                                    &roster->members[peer->member].address)) {
            peers_drop(peers, peer, "its address changed");
        }
        /* Call it at once: the new files may be the cure for what kept it away. */
        peer->backoff = 0;
        peer->call_at = -INFINITY;
    }
    make_needed_peers(peers);
}

/* An idle session is for its caller to end, since only that knows whether it still needs it. */
static void check_session(struct peers *peers, struct peer *peer, double now)
{
    if (now - peer->heard_at > SILENCE_LIMIT)
        peers_drop(peers, peer, "it stopped answering");
    else if (peer->we_called && now - peer->used_at > IDLE_LIMIT &&
             !peers_is_needed(peers, peer, now) &&
             !peers->core->io.is_sending(peers->core->io.context, peer->id))
        peers_drop(peers, peer, "no session was needed");
    else
        peers_ping(peers, peer);
}

static void call(struct peers *peers, struct peer *peer, double now)
{
    const struct core *core = peers->core;
    struct relay_choice relays = {0};
    bool direct = peers_has_address(peers, peer);
    if (!direct && !peers->events.choose_relays(peers->events.context, peer, &relays)) {
        timer_set(&peers->timer, now + RELAY_WAIT);
        return;
    }
    peer->state = PEER_CALLING;
    peer->called_at = now;
    if (direct || relays.count)
        core->io.connect(core->io.context, &core_roster(core)->members[peer->member], &relays);
    else if (peers_has_address(peers, peers->self))
        peers_down(peers, peer->id,
                   "it has no address, and has not called; is its daemon running?");
    else
        peers_down(
            peers, peer->id,
            "it has no address, and no member that relays is present; that takes one with an "
            "address, and relay_sessions above 0");
}

/* Makes the calls that are due to one half, or with `held` only looks again soon. Returns whether a
 * recent call to it is under way. */
static bool call_half(struct peers *peers, bool second, bool held, double now)
{
    bool calling = false;
    for (uint32_t i = 0; i < peers->ids.count; i++) { /* choosing relays may make more peers */
        struct peer *peer = peers->all[i];
        if (peer->state == PEER_UP || !peers_is_needed(peers, peer, now) ||
            calls_us_first(peers, peer) != second)
            continue;
        if (peer->state == PEER_DOWN && (held || now < peer->call_at))
            timer_set(&peers->timer, MAX(peer->call_at, now + 0.02));
        else if (peer->state == PEER_DOWN)
            call(peers, peer, now);
        calling |= peer->state == PEER_CALLING &&
                   now < MAX(peer->called_at, peers->answered_at) + YIELD_TIME;
    }
    return calling;
}

void peers_poll(struct peers *peers)
{
    const struct core *core = peers->core;
    double now = core_now(core);
    bool pinging = now >= peers->ping_at;
    if (pinging)
        peers->ping_at = now + PING_PERIOD;
    timer_set(&peers->timer, peers->ping_at);
    for (uint32_t i = 0; pinging && i < peers->ids.count; i++)
        if (peers->all[i]->state == PEER_UP && peers->all[i] != peers->self)
            check_session(peers, peers->all[i], now);

    bool yielding = call_half(peers, false, false, now) && now < peers->yield_until;
    call_half(peers, true, yielding, now);
    if (!yielding)
        peers->yield_until = INFINITY;
    else
        peers->yield_until = MIN(peers->yield_until, now + YIELD_TIME);
}

void peers_free(struct peers *peers)
{
    for (size_t i = 0; i < peers->own_count; i++)
        blob_release(peers->own[i].message);
    FOR_EACH_PEER (peers, peer) {
        assert(peer->pins == 0);
        free(peer->problem);
        free(peer);
    }
    free(peers->own);
    free((void *)peers->all);
    names_free(&peers->ids);
}
