#include "common/node/live/attendance.h"

#include "common/wire/message.h"

enum {
    /* One member that takes no part stops live ranks. After so many, the search for keepers ends,
     * or it might open a session with every member of a large roster. */
    OUTSIDER_LIMIT = 8,
};
/* In seconds. */
#define BURST_TIME 0.005 /* events within it are handled together */
/* A candidate that has never been up may be just starting, or flooded with everyone's first calls.
 */
#define PATIENCE 1.0
#define PATIENCE_PER_MEMBER 0.001

void attendance_init(struct attendance *attendance, struct peers *peers)
{
    *attendance = (struct attendance){.core = peers->core,
                                      .peers = peers,
                                      .record_key = peers_reserve(peers, sizeof(struct attendee)),
                                      .keeping_since = INFINITY,
                                      .choose_at = AT_ONCE};
    timer_clear(&attendance->timer);
}

bool attendance_in_touch(const struct attendance *attendance, const struct peer *peer)
{
    const struct attendee *attendee = attendee_of(attendance, peer);
    return attendance->core->data->settings.live && peer->state == PEER_UP &&
           (peer == attendance->peers->self || (attendee->pinged && attendee->mode == LIVE_ON));
}

bool attendance_is_outside(const struct attendance *attendance, const struct peer *peer)
{
    return attendee_of(attendance, peer)->mode >= LIVE_OFF &&
           peers_is_needed(attendance->peers, peer, core_now(attendance->core));
}

void attendance_wake(struct attendance *attendance)
{
    if (attendance->core->data->settings.live)
        timer_set(&attendance->timer, core_now(attendance->core) + BURST_TIME);
}

void attendance_review(struct attendance *attendance)
{
    attendance->choose_at = AT_ONCE;
    attendance->changes++;
    attendance_wake(attendance);
}

bool attendance_take_ping(struct attendance *attendance, struct peer *peer, const struct ping *ping)
{
    struct attendee *attendee = attendee_of(attendance, peer);
    enum live_mode mode = !ping->extended ? LIVE_TOO_OLD : ping->live ? LIVE_ON : LIVE_OFF;
    bool was_in_touch = attendance_in_touch(attendance, peer);
    if (!attendee->pinged || attendee->mode != mode)
        attendance_review(attendance);
    attendee->pinged = true;
    attendee->mode = mode;
    return attendance_in_touch(attendance, peer) != was_in_touch;
}

static void set_their_role(struct attendance *attendance, struct peer *peer, enum role role)
{
    struct attendee *attendee = attendee_of(attendance, peer);
    if (attendee->theirs == role)
        return;
    if (attendee->theirs == ROLE_NONE) {
        peers_pin(attendance->peers, peer);
        attendance->keeping_for++;
    } else if (role == ROLE_NONE) {
        peer_unpin(peer);
        attendance->keeping_for--;
    }
    attendee->theirs = role;
    attendance->changes++;
}

void attendance_restart(struct attendance *attendance, struct peer *peer)
{
    struct attendee *attendee = attendee_of(attendance, peer);
    set_their_role(attendance, peer, ROLE_NONE);
    attendee->ours = ROLE_NONE;
    attendee->pinged &= peer->state == PEER_UP;
    if (attendance->tallier == peer)
        attendance->tallier = NULL;
    if (attendance->deputy == peer)
        attendance->deputy = NULL;
    attendance_review(attendance);
}

void attendance_take_role(struct attendance *attendance, struct peer *peer,
                          const struct blob *message)
{
    uint8_t role;
    struct codec codec = codec_reading_blob(message);
    code_u8(&codec, &role);
    set_their_role(attendance, peer, role <= ROLE_TALLIER ? role : ROLE_NONE);
}

void attendance_pass_over(struct attendance *attendance, struct peer *peer, double until)
{
    attendee_of(attendance, peer)->passed_over_until = until;
    attendance_review(attendance);
}

static void release_candidates(struct attendance *attendance)
{
    while (attendance->candidate_count)
        peer_unpin(attendance->candidates[--attendance->candidate_count]);
}

void attendance_reset(struct attendance *attendance)
{
    release_candidates(attendance);
    free((void *)attendance->candidates);
    attendance->candidates = NULL;
    attendance->candidate_capacity = 0;
    attendance->keeping_since = INFINITY;
    peers_call_all(attendance->peers, false);
}

enum fitness {
    FIT,
    UNFIT,
    NOT_YET_KNOWN,
};

static enum fitness consider(struct attendance *attendance, struct peer *peer, double now)
{
    struct attendee *attendee = attendee_of(attendance, peer);
    GROW(attendance->candidates, attendance->candidate_capacity, attendance->candidate_count + 1);
    attendance->candidates[attendance->candidate_count++] = peer;
    peers_pin(attendance->peers, peer);
    if (attendee->first_called_at == 0)
        attendee->first_called_at = now;
    double patient_until = attendee->first_called_at + PATIENCE +
                           PATIENCE_PER_MEMBER * core_roster(attendance->core)->count;
    if (now < attendee->passed_over_until) {
        attendance->choose_at = MIN(attendance->choose_at, attendee->passed_over_until);
        return UNFIT;
    }
    if (attendance_in_touch(attendance, peer))
        return FIT;
    if (peer_is_untried(peer))
        return NOT_YET_KNOWN;
    if (attendee->pinged || now >= patient_until || (peer->state != PEER_UP && peer->since_known))
        return UNFIT;
    attendance->choose_at = MIN(attendance->choose_at, patient_until);
    return NOT_YET_KNOWN;
}

/* Fills in the first fit candidates, as far as none that is not yet known comes before them. */
static void find_keepers(struct attendance *attendance, struct peer *keepers[KEEPERS], double now)
{
    const struct roster *roster = core_roster(attendance->core);
    uint32_t counts[NOT_YET_KNOWN + 1] = {0}, outsiders = 0;
    release_candidates(attendance);
    for (uint32_t i = 0; i < roster->count; i++) {
        struct peer *peer = peers_get(attendance->peers, roster->rising_ids[i]);
        enum fitness fitness = consider(attendance, peer, now);
        if (fitness == FIT && counts[NOT_YET_KNOWN] == 0)
            keepers[counts[FIT]] = peer;
        counts[fitness]++;
        outsiders += attendance_is_outside(attendance, peer);
        /* The more calls have failed, the more are made at once. */
        if (counts[FIT] == KEEPERS || counts[NOT_YET_KNOWN] >= KEEPERS + counts[UNFIT] ||
            outsiders == OUTSIDER_LIMIT)
            break;
    }
}

static void ask(struct attendance *attendance, struct peer *peer)
{
    enum role role = peer == attendance->tallier  ? ROLE_TALLIER
                     : peer == attendance->deputy ? ROLE_DEPUTY
                                                  : ROLE_NONE;
    if (!peer || attendee_of(attendance, peer)->ours == role)
        return;
    struct buffer out = {0};
    buffer_add(&out, &(uint8_t){(uint8_t)role}, 1);
    attendee_of(attendance, peer)->ours = role;
    attendance->changes++;
    peers_send_once(attendance->peers, peer, MESSAGE_ROLE, blob_of(&out));
}

static void choose_keepers(struct attendance *attendance, double now)
{
    struct peer *keepers[KEEPERS] = {0}, *old[KEEPERS] = {attendance->tallier, attendance->deputy};
    attendance->choose_at = INFINITY;
    find_keepers(attendance, keepers, now);
    attendance->tallier = keepers[0];
    attendance->deputy = keepers[1];
    for (int k = 0; k < KEEPERS; k++) {
        ask(attendance, old[k]);
        ask(attendance, keepers[k]);
    }
    /* A keeper must know who is away, and who takes no part. */
    bool keeps = attendee_of(attendance, attendance->peers->self)->ours != ROLE_NONE;
    attendance->keeping_since = keeps ? MIN(attendance->keeping_since, now) : INFINITY;
    peers_call_all(attendance->peers, keeps);
}

void attendance_poll(struct attendance *attendance)
{
    double now = core_now(attendance->core);
    if (now >= attendance->choose_at)
        choose_keepers(attendance, now);
    timer_set(&attendance->timer, attendance->choose_at);
}
