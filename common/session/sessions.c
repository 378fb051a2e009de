#include "common/session/sessions.h"

#include <assert.h>

#include "common/base/text.h"
#include "common/node/node.h"
#include "common/session/route.h"

/* A sweep visits every session, so there is at most one in this many seconds. */
#define SWEEP_INTERVAL 0.25

/* All that is known of one member. It outlasts any one session with that member. */
struct session {
    struct sessions *sessions;
    uint64_t member;
    /* The session numbers that go in greetings. Each side changes its own when it has lost the
     * session, which tells the other side that the old one is dead. */
    uint64_t number, peer_number;

    struct connection *outgoing; /* our call, from its start; or NULL */
    struct connection *incoming; /* the member's call, once it is open; or NULL */
    struct connection *sending;  /* one of those two while the session is up; otherwise NULL */
    char *failure;               /* why the call or the session ended, until the node is told */
    bool node_waits;             /* the node has asked for a call, and waits to hear how it went */
    unsigned untried;            /* how many more endpoints to call before this attempt fails */
    struct route route;
};

static struct session *find_session(const struct sessions *sessions, uint64_t member)
{
    uint32_t position = names_find(&sessions->member_ids, (const char *)&member, sizeof member);
    return position == NONE ? NULL : sessions->entries[position];
}

/* Only for members of the roster, so that strangers can't make the table grow. */
static struct session *find_or_add_session(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_session(sessions, member);
    if (session)
        return session;
    uint32_t position = names_add(&sessions->member_ids, (const char *)&member, sizeof member);
    GROW(sessions->entries, sessions->capacity, sessions->member_ids.count);
    session = sessions->entries[position] = NEW(struct session, 1);
    session->sessions = sessions;
    session->member = member;
    sessions->io.random(sessions->io.context, &session->number, sizeof session->number);
    return session;
}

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
    node_peer_down(session->sessions->node, session->member, failure);
    free(failure);
}

static void end_session(struct session *session, const char *reason)
{
    drop_connection(session, &session->outgoing);
    drop_connection(session, &session->incoming);
    assert(!session->sending);
    session->number++;
    session->untried = 0;
    set_failure(session, reason);
}

/* Calling */

/* The member's address in the roster, or NULL if it has been taken out. */
static const struct address *roster_address(const struct session *session)
{
    const struct roster *roster = member_data_roster(node_member_data(session->sessions->node));
    uint32_t position = roster_find(roster, session->member);
    return position == NONE ? NULL : &roster->members[position].address;
}

/* Whether no reload has moved or removed the member since its route was set. */
static bool route_is_current(const struct session *session)
{
    const struct address *address = roster_address(session);
    return address && route_leads_to(&session->route, &session->sessions->io, address);
}

/* A name is looked up anew for every session, so that a member that has moved is found again. */
static void find_member(struct session *session)
{
    const struct address *address = roster_address(session);
    assert(address);
    route_set(&session->route, &session->sessions->io, address);
    route_look_up(&session->route, &session->sessions->lookups);
}

static void call_endpoint(struct session *session)
{
    assert(!session->outgoing);
    session->outgoing =
        connection_new_outgoing(&session->sessions->connections, session->member, session);
    connection_call(session->outgoing, &session->route.endpoint);
}

/* Starts an attempt that may go through all the member's endpoints. */
static void start_calling(struct session *session)
{
    session->untried = route_start(&session->route);
    call_endpoint(session);
}

/* Fails an attempt that has no endpoint to call, once the look-up has failed or is overdue. */
static void check_lookup(struct session *session)
{
    struct error problem;
    if (session->node_waits && !session->route.known &&
        route_has_problem(&session->route, session_io_now(&session->sessions->io), &problem)) {
        set_failure(session, problem.text);
        report_failure(session);
    }
}

static void on_looked_up(const struct lookup *lookup, const struct lookup_result *result)
{
    struct session *session = CONTAINER_OF(lookup->owner, struct session, route);
    bool moved = route_take_result(&session->route, result, session_io_now(&session->sessions->io));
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

static uint64_t session_number(void *sessions, uint64_t member)
{
    return find_or_add_session(sessions, member)->number;
}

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
    if (!session->outgoing || !route_is_current(session)) {
        drop_connection(session, &session->outgoing);
        session->untried = 0;
        find_member(session);
    }
    route_reset_rechecks(&session->route, session_io_now(&session->sessions->io));
    node_peer_up(session->sessions->node, session->member);
}

static void on_opened(void *sessions, struct connection *connection)
{
    struct session *session = find_or_add_session(sessions, connection->channel.peer);
    if (connection->session_number != session->number) {
        connection_close(connection, "the session ended during the greeting");
        return;
    }
    if (connection->outgoing && !route_is_current(session)) {
        connection_close(connection, "its address changed");
        return;
    }
    /* Our side of the old session is dead then. Unlike in end_session, our number stays, because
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

/* This may run within a call by the node, so it only takes note. on_closed then acts. */
static void on_lost(void *owner, const struct connection *connection, const char *reason)
{
    struct session *session = owner;
    struct connection **place = place_for(session, connection);
    assert(*place == connection);
    *place = NULL;
    if (connection->open) {
        session->sending = NULL;
        end_session(session, reason);
        return;
    }
    /* Our call has failed, so move on to the host's next endpoint. That is called at once if this
     * one could not be connected to. After a failed greeting, or no answer in time, it is left for
     * the next attempt. */
    assert(connection->outgoing);
    double now = session_io_now(&session->sessions->io);
    route_advance(&session->route);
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

static void on_closed(void *owner)
{
    struct session *session = owner;
    if (session->failure) {
        report_failure(session);
    } else if (session->untried && !session->outgoing) {
        session->untried--;
        call_endpoint(session);
    }
}

/* What the node asks for */

void sessions_connect(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_or_add_session(sessions, member);
    session->node_waits = true;
    if (session->outgoing)
        return;
    find_member(session);
    if (session->route.known)
        start_calling(session);
    else
        timer_set(&sessions->sweep, session_io_now(&sessions->io) + SWEEP_INTERVAL);
}

void sessions_disconnect(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_session(sessions, member);
    if (session)
        end_session(session, NULL);
}

bool sessions_is_up(const struct sessions *sessions, uint64_t member)
{
    const struct session *session = find_session(sessions, member);
    return session && session->sending;
}

void sessions_send(struct sessions *sessions, uint64_t member, uint8_t type, struct blob *message)
{
    struct session *session = find_session(sessions, member);
    if (session && session->sending)
        connection_send(session->sending, type, message);
}

bool sessions_is_sending(const struct sessions *sessions, uint64_t member)
{
    const struct session *session = find_session(sessions, member);
    return session && session->sending && connection_is_sending(session->sending);
}

const struct endpoint *sessions_datagram_endpoint(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_session(sessions, member);
    if (!session)
        return NULL;
    /* A member that has moved may call us before its name leads to the new address. The session
     * then works, but datagrams would go astray for as long as it lasts. So until a call of our own
     * has confirmed the endpoint, the name is looked up again and again. */
    if (session->sending && !session->outgoing)
        route_recheck(&session->route, &sessions->lookups);
    return session->route.known ? &session->route.endpoint : NULL;
}

/* All sessions together */

void sessions_init(struct sessions *sessions, const struct session_io *io, struct node *node)
{
    *sessions = (struct sessions){.io = *io, .node = node};
    sessions->connections = (struct connections){
        .io = &sessions->io,
        .events = {sessions, session_number, on_opened, on_lost, on_closed},
        .node = node,
        .sweep = &sessions->sweep,
    };
    lookups_init(&sessions->lookups, &sessions->io, on_looked_up);
    timer_clear(&sessions->sweep);
}

double sessions_deadline(const struct sessions *sessions)
{
    return sessions->connections.closed ? AT_ONCE : sessions->sweep.due;
}

static void sweep(struct sessions *sessions, double now)
{
    timer_clear(&sessions->sweep);
    double next = connections_sweep(&sessions->connections);
    for (uint32_t i = 0; i < sessions->member_ids.count; i++) {
        struct session *session = sessions->entries[i];
        if (session->outgoing && !session->outgoing->open) {
            if (now >= session->outgoing->deadline)
                connection_close(session->outgoing, "no answer");
            else
                next = MIN(next, session->outgoing->deadline);
        }
        check_lookup(session);
        if (session->node_waits && !session->route.known)
            next = now;
    }
    timer_set(&sessions->sweep, MAX(next, now + SWEEP_INTERVAL));
}

void sessions_poll(struct sessions *sessions)
{
    double now = session_io_now(&sessions->io);
    if (now >= sessions->sweep.due)
        sweep(sessions, now);
    connections_reap(&sessions->connections);
}

void sessions_stop(struct sessions *sessions)
{
    connections_stop(&sessions->connections);
    for (uint32_t i = 0; i < sessions->member_ids.count; i++) {
        end_session(sessions->entries[i], NULL);
        route_free(&sessions->entries[i]->route);
    }
}

void sessions_free(struct sessions *sessions)
{
    connections_free(&sessions->connections);
    lookups_free(&sessions->lookups);
    for (uint32_t i = 0; i < sessions->member_ids.count; i++)
        free(sessions->entries[i]);
    free((void *)sessions->entries);
    names_free(&sessions->member_ids);
}
