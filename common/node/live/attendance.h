/* Who takes part in live ranks, and who tallies.
 *
 * Each member goes through the roster by rising id, and takes the first two members that it can
 * reach as its tallier and its deputy. Both are its keepers: they get its summaries. So members
 * that reach each other choose alike, with no election, and a deputy can take over at once. */
#pragma once

#include "common/node/core/peers.h"
#include "common/result/live_state.h"
#include "common/wire/live/tally.h"
#include "common/wire/ping.h"

enum {
    KEEPERS = 2
};

struct attendee {
    enum live_mode mode;      /* kept while it is away */
    bool pinged;              /* it has said its mode in this session */
    enum role ours;           /* what we have asked it to be for us */
    enum role theirs;         /* what it has asked us to be */
    bool has_failed;          /* a call to it, or a session with it, has */
    double first_called_at;   /* as a candidate; 0 if it never was */
    double passed_over_until; /* until then it is not chosen */
};

struct attendance {
    struct core *core;
    struct peers *peers;
    size_t record_key;
    struct timer timer; /* for live_poll; all parts of live ranks set it */
    uint64_t changes;   /* counts those of anything here, so that the other parts notice them */

    struct peer *tallier, *deputy; /* either may be NULL, or this member */
    double keeping_since;          /* when this member became one of its own keepers */
    uint32_t keeping_for;          /* how many members, itself included, have it as a keeper */
    double choose_at;
    struct peer **candidates; /* all who were considered; they are pinned */
    size_t candidate_count, candidate_capacity;
};

void attendance_init(struct attendance *attendance, struct peers *peers);
/* Lets go of the peers. Call attendance_restart for each of them first. */
void attendance_reset(struct attendance *attendance);

static inline struct attendee *attendee_of(const struct attendance *attendance,
                                           const struct peer *peer)
{
    return peer_record(peer, attendance->record_key);
}

/* Whether we take part, it does too, and messages can pass between us now. */
bool attendance_in_touch(const struct attendance *attendance, const struct peer *peer);
/* Whether it is known to take no part. What a member last said counts only while we keep calling
 * it, or we would never hear that it has changed. */
bool attendance_is_outside(const struct attendance *attendance, const struct peer *peer);
/* Has live_poll called soon. */
void attendance_wake(struct attendance *attendance);

/* Returns whether that changes attendance_in_touch. If so, call attendance_restart. */
bool attendance_take_ping(struct attendance *attendance, struct peer *peer,
                          const struct ping *ping);
/* Forgets the roles between us, since contact has just begun or ended. */
void attendance_restart(struct attendance *attendance, struct peer *peer);
void attendance_take_role(struct attendance *attendance, struct peer *peer,
                          const struct blob *message);
/* Chooses others than this peer until that time, which may have passed. */
void attendance_pass_over(struct attendance *attendance, struct peer *peer, double until);
/* Has the keepers chosen again. */
void attendance_review(struct attendance *attendance);
void attendance_poll(struct attendance *attendance);
