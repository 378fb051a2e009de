/* The gossip protocol: the paper's randomized scheme (section 6) over UDP, which gives ψ.
 *
 * The planner turns the view into a plan: our columns of Φ. On each tick the ticker spreads the
 * groups' values by that plan, and the sender gets them to the neighbours. The receiver adds what
 * they send into the inboxes that the next tick empties. */
#pragma once

#include "common/node/gossip/planner.h"
#include "common/node/gossip/receiver.h"
#include "common/node/gossip/sender.h"

/* It must not move, since its parts point at each other. */
struct gossiping {
    struct planner planner;
    struct ticker ticker;
    struct sender sender;
    struct receiver receiver;
    struct counters counters;
};

void gossiping_init(struct gossiping *gossiping, const struct linking *linking);
void gossiping_free(struct gossiping *gossiping);

/* Call it when the ticker's timer fires. */
void gossiping_tick(struct gossiping *gossiping);
/* Takes any datagram. What must go back to its source is added to `reply`. */
void gossiping_datagram(struct gossiping *gossiping, const uint8_t *bytes, size_t size,
                        struct buffer *reply);
/* Takes a DATAGRAM, and replies in the same way. */
void gossiping_message(struct gossiping *gossiping, struct peer *peer, const struct blob *message);
/* Fills in gossip's part of a PING to the peer. Without the epoch in it, the peer's first datagram
 * after a quiet time would name an old one, and be refused as late. */
void gossiping_fill_ping(const struct gossiping *gossiping, const struct peer *peer,
                         struct ping *ping);
/* Adds a word "a>b" for each way between us and a neighbour in the lineup on which values are not
 * arriving. With `or_absent`, that includes the ways to neighbours that have no session. */
void gossiping_undelivered(const struct gossiping *gossiping, const struct lineup *lineup,
                           bool or_absent, struct buffer *words);
/* Refuses from now on every datagram that was made before. */
void gossiping_refuse_earlier(struct gossiping *gossiping);
/* Drops all that is kept for a peer that has left the roster. */
void gossiping_peer_removed(struct gossiping *gossiping, struct peer *peer);
