/* What the parts of a node share. Nothing outside this folder includes it. */
#pragma once

#include <math.h>

#include "common/node/gossip/plan.h"
#include "common/node/node.h"
#include "common/wire/datagram.h"
#include "common/wire/replay.h"

/* Each part has a time at which its poll function is next called. */
enum part {
    PART_MAIL,
    PART_PEERS,
    PART_LINKING,
    PART_TICK,
    PART_RESEND,
    PART_FOLLOWER,
    PART_LEADER,
    PART_QUERIES,
    PARTS,
};

/* The sending side's record of one neighbour (sending.c). Receiving keeps none. */
struct send_queue {
    uint32_t epoch; /* of its replay filter */
    uint64_t grouping;
    struct unacknowledged *waiting;
    size_t count, capacity;
    double round_trip; /* 0 until it is measured */
    bool stalled;      /* nothing has been acknowledged since the sending at `stalled_since` */
    double stalled_since;
    bool backlog;
};

/* Made on first use and never freed, so that in a large federation a node pays only for the members
 * that it deals with. The node is a peer of its own, and always up. */
struct peer {
    uint64_t id;
    uint32_t member; /* in the roster in force; NONE once it is taken out */

    /* peers.c */
    enum {
        PEER_DOWN,
        PEER_CALLING,
        PEER_UP
    } state;
    double since;       /* when it came up, or was last heard of */
    int64_t wall_since; /* the same, as people are shown it */
    double heard_at, used_at, wanted_until;
    double call_at, called_at, backoff;
    double failed_at; /* of the last call or session; -INFINITY if none has */
    char *problem;    /* why, or NULL */

    /* linking.c */
    struct statements heard, told;
    struct blob *heard_groups, *told_groups;
    bool introduced, told_links;
    uint64_t changes; /* of its LINKS and ANSWER */

    struct send_queue queue;
    struct blob *inflow;  /* follower.c: for the round that is under way */
    uint32_t participant; /* leader.c: its place in the attempt, or NONE */
    unsigned replying;    /* replying.c: how many of its queries are being answered */
};

struct linking {
    struct view *view;
    bool view_stale, plan_stale;
    bool viewing, planning; /* which of them is being built */
    double not_before;      /* of the next build */
    double patience;        /* until then gossip keeps its old plan, while answers are awaited */
};

struct gossiping {
    struct plan *plan;
    struct estimate estimate;
    uint64_t grouping, serial;
    double ticked_at, next_tick;
    struct random draws;
    struct replay replay;
    double epoch_ends;
};

struct leading {
    struct request *first; /* those that wait, in order */
    struct attempt *attempt;
    double refine_at;
    char *last_error;
    char audit_failed[ROSTER_NAME_SIZE]; /* whom the last audit named, or "" */
};

struct node {
    struct node_io io;
    struct member_data *data;
    struct result *result;
    struct counters counters;
    struct random jitter;
    double started_at, due[PARTS];
    double published_at; /* -INFINITY if the result is from before the start */
    bool stopped;

    struct names peer_ids;
    struct peer **peers, *self;
    size_t peer_capacity;
    double ping_at;
    struct letter *mail; /* to itself */
    size_t mail_count, mail_capacity;

    struct linking linking;
    struct gossiping gossiping;
    struct job *job; /* that it takes part in */
    struct leading leading;
    struct pending_query *pending_queries;
};

#define FOR_EACH_PEER(node, peer)                                                                  \
    for (struct peer **at_ = (node)->peers, *(peer);                                               \
         at_ < (node)->peers + (node)->peer_ids.count && ((peer) = *at_, true); at_++)

/* node.c */
double node_now(const struct node *node);
/* Has the part polled no later than `time`. A poll must ask again for all that it still needs. */
void node_due(struct node *node, enum part part, double time);
void node_log(const struct node *node, const char *format, ...) PRINTF_LIKE(2, 3);
/* Unguessable, and never 0. */
uint64_t node_random(const struct node *node);
/* `time`, times a random factor from 0.5 to 1.5. */
double node_jittered(struct node *node, double time);
/* Does nothing unless the peer is up. */
void node_send(struct node *node, struct peer *peer, uint8_t type, struct blob *message);
/* The same, and then releases the message. */
void node_send_once(struct node *node, struct peer *peer, uint8_t type, struct blob *message);
void node_run(struct node *node, struct work *work);

/* peers.c: who is there */
/* NULL if the id is not in the roster, and never was. It must not be called within FOR_EACH_PEER.
 */
struct peer *peers_get(struct node *node, uint64_t id);
struct peer *peers_find(const struct node *node, uint64_t id);
const char *peer_name(const struct node *node, const struct peer *peer);
/* Whether a session with it is kept at all times. */
bool peer_is_watched(const struct node *node, const struct peer *peer);
/* Asks for a session soon, and for some time to come. */
void peer_want(struct node *node, struct peer *peer);
/* Adds "is absent since ... (why)". */
void peer_describe_absence(const struct peer *peer, struct buffer *out);

void peer_drop(struct node *node, struct peer *peer, const char *reason);
void peers_take_roster(struct node *node, const struct roster *old);
void peers_ping(struct peer *peer, const struct blob *message);
void peers_poll(struct node *node);
void peers_free(struct node *node);

/* linking.c */
void linking_refresh(struct node *node);
/* Whether the view takes in all that has been read and heard. */
bool linking_is_current(const struct node *node);
void linking_peer_up(struct node *node, struct peer *peer);
void linking_forget(struct peer *peer);
void linking_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message);
void linking_poll(struct node *node);

/* gossiping.c: ticks, and the receive path */
void gossiping_start(struct node *node);
/* Takes over both. */
void gossiping_adopt(struct node *node, struct plan *plan, struct estimate *fresh);
void gossiping_poll(struct node *node);
void gossiping_free(struct node *node);

/* sending.c: delivering each value once */
/* Sends what is pending for the neighbour at that position in the plan's view. */
void sending_flush(struct node *node, uint32_t position);
void sending_acknowledged(struct node *node, const struct ack *ack);
void sending_poll(struct node *node);
void sending_abandon(struct node *node, struct peer *peer);

/* follower.c: taking part in a job */
void follower_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message);
void follower_peer_down(struct node *node, struct peer *peer);
void follower_quit(struct node *node, const char *reason);
bool follower_needs(const struct node *node, const struct peer *peer);
void follower_put(const struct node *node, struct json_writer *json);
void follower_poll(struct node *node);

/* leader.c: leading one */
void leader_message(struct node *node, struct peer *peer, uint8_t type, struct blob *message);
void leader_peer_down(struct node *node, struct peer *peer);
/* Gives up the attempt that is under way, if there is one. */
void leader_interrupt(struct node *node, const char *reason);

/* requests.c: the jobs that were asked for, and those that are due */
void requests_schedule(struct node *node, double delay);

void requests_poll(struct node *node);
void requests_stop(struct node *node);

/* queries.c: asking; replying.c: answering */
void queries_reply(struct node *node, struct peer *peer, struct blob *message);
void queries_peer_down(struct node *node, struct peer *peer);

void queries_poll(struct node *node);
void queries_stop(struct node *node);
void replying_query(struct node *node, struct peer *peer, struct blob *message);
