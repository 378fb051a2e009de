/* Sessions with other members. A session is what the node sees of the connections with one member:
 * it is up or down, and while it is up, messages arrive whole and in order.
 *
 * Either member may call the other, so a session has at most two connections, one made by each
 * side. Messages go out on the first that opened, and come in on either. When one of the two ends,
 * the session does. docs/protocol.md has the rules, under "Connections".
 *
 * Like the node, sessions do no I/O of their own (io.h), so the daemon and the simulator drive the
 * very same code. Members are named by their ids.
 *
 *     sessions ── session ── connections ── message_queue
 *                    ├────── route ──────── lookups
 *                    ├────── tunnels        streams through a relay, to members without an address
 *                    └────── visits         connections with those who can't have a session
 */
#pragma once

#include "common/graph/names.h"
#include "common/node/core/io.h"
#include "common/session/lookups.h"
#include "common/session/tunnels.h"
#include "common/session/visits.h"

struct sessions {
    struct session_io io;
    struct node *node; /* gets the messages, and hears of sessions going up and down */
    struct connections connections;
    struct lookups lookups;
    struct tunnels tunnels;
    struct visits visits;
    struct timer sweep; /* for the deadlines of greetings and look-ups */

    /* One entry for each member that we have called or been called by, kept until the end. */
    struct names member_ids;  /* gives a member's position in `entries` */
    struct session **entries; /* owned */
    size_t capacity;
};

/* Copies `io`, and borrows the node. The sessions must not move afterwards. */
void sessions_init(struct sessions *sessions, const struct session_io *io, struct node *node);
/* Closes every stream without telling the node, which must have been stopped. No stream may be
 * accepted afterwards. */
void sessions_stop(struct sessions *sessions);
/* After sessions_stop. Look-ups that are still running must never be finished. */
void sessions_free(struct sessions *sessions);

/* When sessions_poll is next needed. It may move with any event, and any call on the node. */
double sessions_deadline(const struct sessions *sessions);
/* Tells the node what has failed, and ends what is overdue. */
void sessions_poll(struct sessions *sessions);

/* The rest serve `struct node_io`, and so never call the node back before they return. */

/* Calls a member, which must be in the roster. Leads to node_peer_up or node_peer_down. */
void sessions_connect(struct sessions *sessions, uint64_t member,
                      const struct relay_choice *relays);
/* Ends the session, or the attempt at one, without telling the node. */
void sessions_disconnect(struct sessions *sessions, uint64_t member);
bool sessions_is_up(const struct sessions *sessions, uint64_t member);
/* Holds the blob until it is sent. If the session is not up, the message is dropped. */
void sessions_send(struct sessions *sessions, uint64_t member, uint8_t type, struct blob *message);
/* Whether anything that was sent in the present session is yet to reach the member's host. */
bool sessions_is_sending(const struct sessions *sessions, uint64_t member);
/* Where the member's datagrams go, or NULL if that isn't known yet. Don't keep the pointer. */
const struct endpoint *sessions_datagram_endpoint(struct sessions *sessions, uint64_t member);
