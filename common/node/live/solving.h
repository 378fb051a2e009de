/* The exchange of flows. A member takes a turn (turn.h) when its links or a neighbour's flow have
 * changed, and sends the flows that have moved. Once nothing has changed for a moment, it reports:
 * it takes one more turn, which writes a summary. Then it is silent. */
#pragma once

#include "common/node/link/linking.h"
#include "common/node/live/summaries.h"
#include "common/node/live/turn.h"

enum {
    SOLUTION_LIMIT = 4 /* how many summaries may be on their way to the tallier and back */
};

/* What has passed between us and one peer. */
struct flow_record {
    struct flow_messages flows;
    bool told;         /* this session has carried our flow */
    bool warned;       /* a bad flow in this session has been logged */
    uint32_t unread;   /* how many flows have come since the last turn began */
    uint32_t restarts; /* of contact, by which a turn's end sees that the session is another */
    bool set_aside;    /* its pages, links and flows are left out */
    /* Tallies have said that we hold more from it than it accounts for. From `limit_at` on, we
     * solve for no more than `limit`. */
    bool in_excess;
    double limit, limit_at;
};

struct solving {
    struct attendance *attendance;
    struct summaries *summaries;
    const struct linking *linking;
    size_t record_key;
    struct pacer pacer;
    struct workspace workspace; /* a turn's alone, while that runs */
    const struct view *view;    /* that the last turn was given; only compared */

    bool moved;                  /* something has changed since the last turn began */
    bool discard;                /* live ranks were switched off during the turn that runs */
    double unreported_since;     /* the first change that no summary covers; INFINITY if none */
    double wait_until;           /* for links to settle, before a turn is taken without them */
    double period;               /* between turns, at least */
    double started_at, ended_at; /* of the last turn */
    double limits_due;           /* when the next limit starts to apply */
    uint64_t serial;             /* of the last summary */
    uint64_t overtaken_job;      /* a member that had no part in this job has come back since */

    struct solution *solutions[SOLUTION_LIMIT]; /* of our last summaries, newest first; or NULL */
    uint64_t changes;                           /* of what is stored */
    uint64_t turns, sent;                       /* for `status` */
};

void solving_init(struct solving *solving, struct summaries *summaries,
                  const struct linking *linking);
/* Drops our solutions. The peers' flows are for solving_forget. */
void solving_reset(struct solving *solving);

static inline struct flow_record *flow_record_of(const struct solving *solving,
                                                 const struct peer *peer)
{
    return peer_record(peer, solving->record_key);
}

/* Has a turn taken soon, and a summary written if that changes anything. */
void solving_refresh(struct solving *solving);
void solving_take_flow(struct solving *solving, struct peer *peer, struct blob *message);
/* Takes a SLOWER. */
void solving_slow_down(struct solving *solving, const struct peer *peer);
/* Contact with the peer has just begun or ended. */
void solving_restart(struct solving *solving, struct peer *peer);
void solving_forget(struct solving *solving, struct peer *peer);
void solving_set_aside(struct solving *solving, struct peer *peer, bool set_aside);
/* Takes a tally's list of the flows that exceed their senders' summaries. */
void solving_take_excesses(struct solving *solving, const struct tally *tally);
void solving_poll(struct solving *solving);

/* The solution whose summary has that digest, or NULL. Older ones are dropped. */
struct solution *solving_tallied(struct solving *solving, uint64_t digest);
/* Whether the newest solution takes in all that has been read and heard. */
bool solving_is_at_rest(const struct solving *solving);
