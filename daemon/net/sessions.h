/* Sessions with other members. A session is what the node sees of the connections with one member:
 * it is up or down, and while it is up, messages arrive whole and in order.
 *
 * Either member may call the other, so a session has at most two connections, one made by each
 * side. Messages go out on the first that opened, and come in on either. When one of the two ends,
 * the session does. docs/protocol.md has the rules, under "Connections".
 *
 * This module also keeps track of where each member is: which endpoints its address in the roster
 * stands for, and which of those to use. Members are named by their ids. */
#pragma once

#include "common/graph/names.h"
#include "daemon/net/connections.h"

struct sessions {
    struct loop *loop;
    struct sweeper *sweeper;
    struct connections *connections;
    struct node *node; /* hears of sessions going up and down; must be set before the loop runs */

    /* One entry for each member that we have called or been called by, kept until the end. */
    struct names member_ids;  /* gives a member's position in `entries` */
    struct session **entries; /* owned */
    size_t capacity;

    unsigned lookups; /* the name look-ups that are running */
    bool stopping;
};

/* Borrows all three. Give the connections the events from sessions_connection_events. */
void sessions_init(struct sessions *sessions, struct loop *loop, struct sweeper *sweeper,
                   struct connections *connections);
struct connection_events sessions_connection_events(struct sessions *sessions);
/* Ends every session without telling the node, and makes no more calls. */
void sessions_stop(struct sessions *sessions);
/* Only once the loop is closed, since connections and look-ups point to the sessions. */
void sessions_free(struct sessions *sessions);

/* These four serve `struct node_io`, and so never call the node back before they return. */

/* Calls a member, which must be in the roster. Leads to node_peer_up or node_peer_down. */
void sessions_connect(struct sessions *sessions, uint64_t member);
/* Ends the session, or the attempt at one, without telling the node. */
void sessions_disconnect(struct sessions *sessions, uint64_t member);
/* Holds the blob until it is sent. If the session is not up, the message is dropped. */
void sessions_send(struct sessions *sessions, uint64_t member, uint8_t type, struct blob *message);
/* Where the member's datagrams go, or NULL if that isn't known yet. Don't keep the pointer. */
const union endpoint *sessions_datagram_endpoint(struct sessions *sessions, uint64_t member);

/* Fails the calls and look-ups that are overdue. Returns whether any may still be running. */
bool sessions_sweep(struct sessions *sessions);
