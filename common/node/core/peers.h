/* The other members as a node sees them: who has a session, when to call those who have none, and
 * sending messages. The node is a peer of its own and always up, so a protocol treats its own
 * member as it treats the others. */
#pragma once

#include "common/node/core/core.h"

enum peer_state {
    PEER_DOWN,
    PEER_CALLING,
    PEER_UP,
};

/* How a session runs. */
struct session_way {
    bool encrypted; /* then the peer also has all else that release 0.2 adds to the protocol */
    uint64_t relay; /* the id of the member that passes it on, or 0 */
};

/* A peer is made on first use, so that in a large federation a node pays only for the members that
 * it deals with. It then lasts as long as the node, so pointers to it stay good. */
struct peer {
    uint64_t id;
    uint32_t member; /* its position in the roster in force; NONE once it is taken out */

    /* The protocols set these two, to say which sessions to keep. */
    bool neighbour; /* links join us */
    unsigned pins;  /* how many tasks, such as jobs, need it now */

    enum peer_state state;
    bool we_called;         /* for its present session */
    struct session_way way; /* of that; zeroed if there is none */
    double since;           /* when it came up; or, if it is not up, when it was last heard */
    int64_t wall_since;     /* the same moment, as people are shown it */
    bool since_known;       /* otherwise it may have been absent for longer than we have run */
    double heard_at;        /* when anything last came from it */
    double receiving_at;    /* when a part of a long message last came */
    double used_at;         /* when anything but a PING last passed, either way */
    double wanted_until;    /* see peers_want and peers_keep */
    double call_at;         /* when it may next be called */
    double called_at;       /* when it last was */
    double backoff;         /* the wait between calls */
    double failed_at;       /* when the last call or session failed; -INFINITY if none has */
    char *problem;          /* why it failed; NULL while the peer is up, or before any failure */

    max_align_t records[]; /* see peers_reserve */
};

/* How the node hears of its peers. */
struct peer_events {
    void *context;
    void (*up)(void *context, struct peer *peer);
    /* A call has failed, or, if `was_up`, a session has ended. */
    void (*down)(void *context, struct peer *peer, bool was_up);
    /* The peer is no longer in the roster, and its session has ended. */
    void (*removed)(void *context, struct peer *peer);
    void (*message)(void *context, struct peer *peer, uint8_t type, struct blob *message);
    /* It is time to show the peer that we are alive, by sending it a PING. */
    void (*ping_due)(void *context, struct peer *peer);
    /* A peer without an address is to be called. Returns false to be asked again shortly. */
    bool (*choose_relays)(void *context, const struct peer *peer, struct relay_choice *relays);
};

struct peers {
    struct core *core;
    struct peer_events events;
    struct names ids; /* numbered as `all` is */
    struct peer **all, *self;
    size_t capacity, record_size;
    struct timer timer; /* for peers_poll */
    double ping_at;
    double answered_at; /* when a call to the half that we call first last succeeded */
    double yield_until; /* no call is put off beyond this; INFINITY while none is */
    bool calls_all;     /* see peers_call_all */

    /* Messages to ourselves, until peers_deliver_own. */
    struct timer own_timer;
    struct own_message *own;
    size_t own_count, own_capacity;
};

/* No peer may be made within this loop. */
#define FOR_EACH_PEER(peers, peer)                                                                 \
    for (struct peer **at_ = (peers)->all, *(peer);                                                \
         at_ < (peers)->all + (peers)->ids.count && ((peer) = *at_, true); at_++)

void peers_init(struct peers *peers, struct core *core, const struct peer_events *events);
/* Gives a protocol a record of its own in every peer, `size` bytes that start out zeroed. Returns
 * the key for peer_record. It must be called before peers_start. */
size_t peers_reserve(struct peers *peers, size_t size);
/* Makes the first peers, and starts to call them. */
void peers_start(struct peers *peers);
/* Call it once core->data has been replaced. Ends the sessions that the new roster rules out. */
void peers_take_roster(struct peers *peers, const struct roster *old);
/* The protocols must have freed what their records hold. */
void peers_free(struct peers *peers);

static inline void *peer_record(const struct peer *peer, size_t key)
{
    return (char *)peer->records + key;
}

/* The peer with that id, if it has been made; or NULL. */
struct peer *peers_find(const struct peers *peers, uint64_t id);
/* The same, but makes the peer if the id is in the roster. */
struct peer *peers_get(struct peers *peers, uint64_t id);
const char *peers_name(const struct peers *peers, const struct peer *peer);
/* The peer must be in the roster. */
bool peers_has_address(const struct peers *peers, const struct peer *peer);
/* Whether the roster is small enough for a session with every member. */
bool peers_watch_all(const struct peers *peers);
/* Whether a session with it is kept at all times. */
bool peers_is_watched(const struct peers *peers, const struct peer *peer);
/* Whether it is watched, or all are called for now. Only then does no session mean absence. */
bool peers_tracks_presence(const struct peers *peers, const struct peer *peer);
/* Whether it is called whenever it has no session: it is tracked, pinned or wanted. */
bool peers_is_needed(const struct peers *peers, const struct peer *peer, double now);
/* Whether it has no session, and no call to it has failed yet. */
static inline bool peer_is_untried(const struct peer *peer)
{
    return peer->state != PEER_UP && peer->failed_at == -INFINITY;
}
/* When an absent peer was last heard, by the wall clock; 0 if it is up, or that is not known. */
int64_t peer_absent_since(const struct peer *peer);
/* Takes such a time from the disk or from another member, unless we know of a later one. */
void peers_learn_absence(struct peers *peers, struct peer *peer, int64_t wall_time);
/* Adds "is absent since ... (why)". */
void peer_describe_absence(const struct peer *peer, struct buffer *out);

/* Whether to keep a session with every member, however large the roster is. */
void peers_call_all(struct peers *peers, bool all);
/* Keeps a session with the peer, until each call is matched by one of peer_unpin. */
void peers_pin(struct peers *peers, struct peer *peer);
void peer_unpin(struct peer *peer);
/* Asks for a session soon, despite any back-off. Ask again within half a second to keep it. */
void peers_want(struct peers *peers, struct peer *peer);
/* Keeps a session with the peer for that many seconds, with the usual back-off. */
void peers_keep(struct peers *peers, struct peer *peer, double seconds);
/* Cuts short the back-off for the peers that only a relay can reach, since there is a new one. */
void peers_retry_relayed(struct peers *peers);
/* Ends the session. The `down` event comes before this returns. */
void peers_drop(struct peers *peers, struct peer *peer, const char *reason);
/* Has a PING sent now, because what it says has changed. */
void peers_ping(struct peers *peers, struct peer *peer);
/* Does nothing unless the peer is up. */
void peers_send(struct peers *peers, struct peer *peer, uint8_t type, struct blob *message);
/* The same, and then releases the message. */
void peers_send_once(struct peers *peers, struct peer *peer, uint8_t type, struct blob *message);

/* What the network reports; see the functions of the same names in node.h. */
void peers_up(struct peers *peers, uint64_t id, struct session_way way);
void peers_down(struct peers *peers, uint64_t id, const char *reason);
void peers_heard(struct peers *peers, uint64_t id);
void peers_message(struct peers *peers, uint64_t id, uint8_t type, struct blob *message);

/* Makes the calls that are due, pings, and ends the sessions that are silent or not needed. */
void peers_poll(struct peers *peers);
void peers_deliver_own(struct peers *peers);
