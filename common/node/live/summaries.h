/* Spreads and keeps the members' summaries.
 *
 * A member sends its own to its keepers, and a copy to its neighbours. Whoever has the summary of a
 * member that is away relays it to their own keepers, so that a new tallier can count it too. */
#pragma once

#include "common/node/live/attendance.h"
#include "common/node/terms/agreement.h"
#include "common/wire/live/summary.h"

/* The latest summary of one member, and what has passed between us in this session. */
struct kept_summary {
    struct blob *message; /* NULL if there is none */
    uint64_t serial;      /* from the message */
    uint64_t digest;      /* of the message */
    bool direct;          /* the member has sent it in this session */
    bool relayed;         /* we have passed it on to our present keepers */
    bool subscribed;      /* the member gets our summaries */
    bool told;            /* and has the latest */
};

struct summaries {
    struct attendance *attendance;
    const struct agreement *agreement;
    size_t record_key;
    struct blob *own; /* our latest, or NULL */
    uint64_t changes; /* of those that are kept */
    uint64_t sent;    /* how many messages, for `status` */

    bool own_is_new;
    uint64_t seen; /* the changes here and in the attendance, as of the last poll */
    const struct peer *relayed_to[KEEPERS];
};

void summaries_init(struct summaries *summaries, struct attendance *attendance,
                    const struct agreement *agreement);

static inline struct kept_summary *kept_summary_of(const struct summaries *summaries,
                                                   const struct peer *peer)
{
    return peer_record(peer, summaries->record_key);
}

/* Holds our new summary, and has it sent. NULL withdraws the last. */
void summaries_set_own(struct summaries *summaries, struct blob *message);
/* Takes a SUMMARY from its member. Returns whether it is genuine and was kept. */
bool summaries_take(struct summaries *summaries, struct peer *peer, struct blob *message);
void summaries_take_relay(struct summaries *summaries, const struct blob *message);
/* Holds a summary that was stored before a restart. It may be NULL. */
void summaries_restore(struct summaries *summaries, struct peer *peer, struct blob *message);
/* Contact with the peer has just begun or ended. */
void summaries_restart(struct summaries *summaries, struct peer *peer);
void summaries_forget(struct summaries *summaries, struct peer *peer);
void summaries_poll(struct summaries *summaries);
