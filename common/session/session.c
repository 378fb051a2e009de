#include "common/session/session.h"

#include <assert.h>

#include "common/base/text.h"
#include "common/node/node.h"

#define VISIT_PERIOD 2.0 /* the least seconds between two visits to one member */

/* Ending a session */

/* The field of the session that holds a connection of this one's direction. */
static struct connection **place_for(struct session *session, const struct connection *connection)
{
    return connection->outgoing ? &session->outgoing : &session->incoming;
}

/* Closes the connection in `place`, if there is one, so that nothing more is heard of it. */
static void drop_connection(struct session *session, struct connection **place)
{
    struct connection *connection = *place;
    if (!connection)
        return;
    assert(connection->owner == session);
    *place = NULL;
    if (session->sending == connection)
        session->sending = NULL;
    connection->owner = NULL;
    connection_close(connection, "");
}

/* Notes the reason for report_failure to give. With NULL, the node is told nothing. */
static void set_failure(struct session *session, const char *reason)
{
    free(session->failure);
    session->failure = reason ? text_copy(reason) : NULL;
    session->node_waits = false;
}

/* Tells the node that the member is down. Never use this from within a call by the node. */
static void report_failure(struct session *session)
{
    char *failure = session->failure;
    assert(failure);
    session->failure = NULL;
    node_peer_down(session->connections->node, session->member, failure);
    free(failure);
}

void session_end(struct session *session, const char *reason)
{
    drop_connection(session, &session->outgoing);
    drop_connection(session, &session->incoming);
    assert(!session->sending);
    session->relay_turn++; /* the relay may be to blame */
    session->number++;
    session->untried = 0;
    set_failure(session, reason);
}

/* Calling */

/* The member's address in the roster, or NULL if it has been taken out. */
static const struct address *roster_address(const struct session *session)
{
    const struct roster *roster = member_data_roster(node_member_data(session->connections->node));
    uint32_t position = roster_find(roster, session->member);
    return position == NONE ? NULL : &roster->members[position].address;
}

/* Whether no reload has moved or removed the member since its route was set. */
static bool route_is_current(const struct session *session)
{
    const struct address *address = roster_address(session);
    return address && route_leads_to(&session->route, session->connections->io, address);
}

/* A name is looked up anew for every session, so that a member that has moved is found again. */
static void find_member(struct session *session)
{
    const struct address *address = roster_address(session);
    assert(address);
    route_set(&session->route, session->connections->io, address);
    route_look_up(&session->route, session->lookups);
}

static void call_endpoint(struct session *session)
{
    assert(!session->outgoing);
    session->outgoing = connection_new_outgoing(session->connections, session->member, session);
    const struct relay_choice *relays = &session->relays;
    if (session->route.known)
        connection_call(session->outgoing, &session->route.endpoint);
    else
        tunnels_call(session->tunnels, session->outgoing,
                     relays->ids[session->relay_turn % relays->count], session->member);
}

/* Starts an attempt that may go through all the member's endpoints, or all its relays. */
static void start_calling(struct session *session)
{
    session->untried =
        session->route.known ? route_start(&session->route) : session->relays.count - 1;
    call_endpoint(session);
}

/* Fails an attempt that has no endpoint to call, once the look-up has failed or is overdue. */
static void check_lookup(struct session *session)
{
    struct error problem;
    if (session_awaits_lookup(session) &&
        route_has_problem(&session->route, session_io_now(session->connections->io), &problem)) {
        set_failure(session, problem.text);
        report_failure(session);
    }
}

void session_connect(struct session *session, const struct relay_choice *relays)
{
    session->node_waits = true;
    if (session->outgoing)
        return;
    find_member(session);
    session->relays = *relays;
    session->untried = 0;
    if (session->route.known || relays->count)
        start_calling(session);
}

void session_call_back(struct session *session)
{
    if (session->outgoing || session->sending || session->untried)
        return;
    find_member(session);
    if (session->route.known)
        start_calling(session);
}

double session_sweep(struct session *session, double now)
{
    if (session->outgoing && !session->outgoing->open) {
        if (now < session->outgoing->deadline)
            return session->outgoing->deadline;
        if (session->outgoing->relay)
            tunnels_give_up(session->tunnels, session->outgoing);
        else
            connection_close(session->outgoing, "no answer");
    }
    check_lookup(session);
    return session_awaits_lookup(session) ? now : INFINITY;
}

void session_on_looked_up(const struct lookup *lookup, const struct lookup_result *result)
{
    struct session *session = CONTAINER_OF(lookup->owner, struct session, route);
    bool moved =
        route_take_result(&session->route, result, session_io_now(session->connections->io));
    check_lookup(session);
    if (!session->route.known || !route_is_current(session))
        return;
    /* The old endpoint was called meanwhile. Unless that has worked, the new one is called now. */
    if (moved && session->outgoing && !session->outgoing->open)
        drop_connection(session, &session->outgoing);
    if (!session->outgoing && (moved || session->sending))
        start_calling(session);
}

/* The connections' events */

/* Whether a newly opened connection shows that the member has given up the session that we have:
 * it brings another session number, or it is a second call from the member. */
static bool peer_started_afresh(struct session *session, const struct connection *connection)
{
    const struct connection *earlier = *place_for(session, connection);
    return session->sending && (session->peer_number != connection->channel.peer_session ||
                                (earlier && earlier != connection));
}

static void start_session(struct session *session, struct connection *connection)
{
    session->sending = connection;
    session->node_waits = false;
    /* Datagrams go only to an address that is the member's by the roster. If that is a name, a call
     * of our own shows which of its endpoints is the right one. */
    bool called_back = session->outgoing && session->outgoing->relay && !connection->relay;
    if (!session->outgoing || called_back || !route_is_current(session)) {
        drop_connection(session, &session->outgoing);
        session->untried = 0;
        find_member(session);
    }
    route_reset_rechecks(&session->route, session_io_now(session->connections->io));
    node_peer_up(session->connections->node, session->member,
                 (struct session_way){connection->channel.encrypted, connection->relay});
}

void session_on_opened(struct session *session, struct connection *connection)
{
    if (connection->session_number != session->number) {
        connection_close(connection, "the session ended during the greeting");
        return;
    }
    if (connection->outgoing && !route_is_current(session)) {
        connection_close(connection, "its address changed");
        return;
    }
    /* With this, no relay's session runs in a tunnel. tunnels.h relies on that. */
    const struct address *address = roster_address(session);
    if (connection->relay && (!address || address->port)) {
        connection_close(connection, "it has an address, and needs no relay");
        return;
    }
    /* Our side of the old session is dead then. Unlike in session_end, our number stays, because
     * this connection's greeting has given it to the member. */
    if (peer_started_afresh(session, connection)) {
        drop_connection(session, &session->incoming);
        if (!connection->outgoing)
            drop_connection(session, &session->outgoing);
        set_failure(session, "it started a new session");
    }
    if (connection->outgoing)
        session->untried = 0;
    if (session->failure)
        report_failure(session);

    struct connection **place = place_for(session, connection);
    assert(!*place || *place == connection);
    *place = connection;
    connection->owner = session;
    session->peer_number = connection->channel.peer_session;
    if (!session->sending)
        start_session(session, connection);
}

/* If a call has failed because the rosters differ, a visit may bring the older one up to date. */
static void visit_if_useful(struct session *session, enum channel_fault fault, double now)
{
    bool differ = fault == FAULT_STRANGER || fault == FAULT_CALLER_KEY || fault == FAULT_PEER_KEY ||
                  fault == FAULT_SETTINGS;
    if (differ && session->route.known && now >= session->visit_at) {
        session->visit_at = now + VISIT_PERIOD;
        visits_pay(session->visits, &session->route.endpoint);
    }
}

/* This may run within a call by the node, so it only takes note. session_on_closed then acts. */
void session_on_lost(void *owner, const struct connection *connection, const char *reason)
{
    struct session *session = owner;
    struct connection **place = place_for(session, connection);
    assert(*place == connection);
    *place = NULL;
    if (connection->open) {
        session->sending = NULL;
        session_end(session, reason);
        return;
    }
    /* Our call has failed, so move on to the host's next endpoint, or the next relay. That is
     * called at once if this one could not be connected to. After a failed greeting, or no answer
     * in time, it is left for the next attempt. */
    assert(connection->outgoing);
    double now = session_io_now(session->connections->io);
    visit_if_useful(session, connection->channel.fault, now);
    route_advance(&session->route);
    session->relay_turn++;
    if (connection->channel.fault || now >= connection->deadline)
        session->untried = 0;
    if (!session->node_waits || session->untried)
        return;
    struct error problem;
    if (route_has_problem(&session->route, now, &problem)) {
        error_format(&problem, "%s; at its last known address: %s", problem.text, reason);
        reason = problem.text;
    }
    set_failure(session, reason);
}

void session_on_closed(void *owner)
{
    struct session *session = owner;
    if (session->failure) {
        report_failure(session);
    } else if (session->untried && !session->outgoing) {
        session->untried--;
        call_endpoint(session);
    }
}
