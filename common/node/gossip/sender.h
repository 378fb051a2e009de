/* Gossip's send path. It gets each value to its neighbour exactly once: a datagram is sent again
 * until it is acknowledged, and the receiver drops the repeats.
 *
 * Only so many datagrams may wait for one neighbour. Beyond that, values add up in the estimate,
 * one number for each of the neighbour's groups. So a slow neighbour gets fewer and larger values,
 * and nothing is lost.
 *
 * Signing and checking are most of what gossip costs, so new datagrams also have a budget. A tick
 * serves the neighbours in turn until that is spent, and the others' values add up likewise.
 *
 * Where UDP doesn't get through, the same datagrams travel in the session. There they give way to
 * other messages, and again values add up meanwhile. */
#pragma once

#include "common/node/core/peers.h"
#include "common/node/gossip/counters.h"
#include "common/node/gossip/ticker.h"
#include "common/wire/datagram.h"
#include "common/wire/ping.h"

/* The datagrams that one neighbour has yet to acknowledge, and what we know of the way to it. */
struct send_queue {
    uint32_t epoch;    /* of its replay filter, as last heard */
    uint64_t grouping; /* that the waiting datagrams are numbered by */
    struct unacknowledged *waiting;
    size_t count, capacity;
    double round_trip; /* in seconds; 0 until it is measured */
    bool stalled;      /* nothing has been acknowledged since the sending at `stalled_since` */
    double stalled_since;
    uint32_t sendings;      /* since then, resends included */
    double acknowledged_at; /* when the last acknowledgement came */
    bool blocked;       /* that has gone on for so long that our values are taken not to arrive */
    bool blocked_to_us; /* its last PING said the same of its values */
    /* UDP has been found blocked in this session, which carries the datagrams instead. */
    bool diverted;
    double probe_at;                   /* when UDP is next tried again */
    uint8_t probe_echo[ACK_ECHO_SIZE]; /* what the acknowledgement of the last try would have */
    bool backlog;                      /* more values are pending than the queue had room for */
};

struct sender {
    struct core *core;
    struct peers *peers;
    struct ticker *ticker; /* whose pending values it sends */
    struct counters *counters;
    size_t record_key;
    struct timer timer; /* for sender_poll */
    uint64_t serial;    /* of the next datagram */
    uint32_t turn;      /* the position of the neighbour that the next tick serves first */
    double paid_until;  /* the budget is spent up to this time */
};

static inline struct send_queue *sender_queue(const struct sender *sender, const struct peer *peer)
{
    return peer_record(peer, sender->record_key);
}

/* Whether datagrams to the peer travel in its session, and not by UDP. */
bool sender_uses_session(const struct sender *sender, const struct peer *peer);

/* Sends what is pending, to as many neighbours as the budget allows. */
void sender_flush(struct sender *sender);
void sender_take_ack(struct sender *sender, const struct ack *ack);
/* Resends the datagrams that are due, and gives up those that are too old. */
void sender_poll(struct sender *sender);
/* Takes what the peer's PING says: its epoch, and whether its values reach us. */
void sender_take_ping(struct sender *sender, struct peer *peer, const struct ping *ping);
/* Starts to judge afresh whether values arrive. Call it when a session begins or ends. */
void sender_reset_blocked(struct sender *sender, struct peer *peer);
/* Gives up all that waits for the peer. */
void sender_abandon(struct sender *sender, struct peer *peer);
