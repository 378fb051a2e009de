/* The session with one member: calling it, joining our call and its own into one session, and
 * telling the node how that went. It is for sessions.c, which keeps one for each member. */
#pragma once

#include "common/node/core/io.h"
#include "common/session/route.h"
#include "common/session/tunnels.h"
#include "common/session/visits.h"

/* All that is known of one member. It outlasts any one session with that member. */
struct session {
    struct connections *connections;
    struct lookups *lookups;
    struct tunnels *tunnels;
    struct visits *visits;
    uint64_t member;
    /* The session numbers that go in greetings. Each side changes its own when it has lost the
     * session, which tells the other side that the old one is dead. */
    uint64_t number, peer_number;

    struct connection *outgoing; /* our call, from its start; or NULL */
    struct connection *incoming; /* the member's call, once it is open; or NULL */
    struct connection *sending;  /* one of those two while the session is up; otherwise NULL */
    char *failure;               /* why the call or the session ended, until the node is told */
    bool node_waits;             /* the node has asked for a call, and waits to hear how it went */
    unsigned untried;            /* how many more endpoints or relays this attempt may try */
    struct route route;
    struct relay_choice relays; /* for this attempt, if the member has no address */
    unsigned relay_turn;        /* grows with each failure, and chooses among those */
    double visit_at;            /* when the member may next be visited */
};

/* Whether the node waits for a call that has no endpoint to go to yet. */
static inline bool session_awaits_lookup(const struct session *session)
{
    return session->node_waits && session->route.name && !session->route.known;
}

/* Leads to node_peer_up or node_peer_down. The member must be in the roster. */
void session_connect(struct session *session, const struct relay_choice *relays);
/* Calls a member that has asked for that, since it can't call us. A failure is not reported. */
void session_call_back(struct session *session);
/* Closes its connections. The node is given the reason later; with NULL, it is told nothing. */
void session_end(struct session *session, const char *reason);
/* Fails a call or a look-up that is overdue. Returns when to do that next, or INFINITY. */
double session_sweep(struct session *session, double now);

/* See struct connection_events, and lookup_done. */
void session_on_opened(struct session *session, struct connection *connection);
void session_on_lost(void *owner, const struct connection *connection, const char *reason);
void session_on_closed(void *owner);
void session_on_looked_up(const struct lookup *lookup, const struct lookup_result *result);
