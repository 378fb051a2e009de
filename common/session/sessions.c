#include "common/session/sessions.h"

#include "common/node/node.h"
#include "common/session/session.h"
#include "common/wire/message.h"

/* A sweep visits every session, so there is at most one in this many seconds. */
#define SWEEP_INTERVAL 0.25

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
    session->connections = &sessions->connections;
    session->lookups = &sessions->lookups;
    session->tunnels = &sessions->tunnels;
    session->visits = &sessions->visits;
    session->member = member;
    sessions->io.random(sessions->io.context, &session->number, sizeof session->number);
    return session;
}

/* The connections' events */

static uint64_t session_number(void *sessions, uint64_t member)
{
    return find_or_add_session(sessions, member)->number;
}

static void on_opened(void *context, struct connection *connection)
{
    struct sessions *sessions = context;
    if (connection->channel.purpose == FOR_VISIT)
        visits_on_opened(&sessions->visits, connection);
    else
        session_on_opened(find_or_add_session(sessions, connection->channel.peer), connection);
}

static bool admits_visit(void *context)
{
    struct sessions *sessions = context;
    return visits_admit(&sessions->visits);
}

static void take_from_relay(struct sessions *sessions, uint64_t relay, const struct blob *blob)
{
    const struct identity *identity = &node_member_data(sessions->node)->identity;
    struct tunnel_message message;
    if (!tunnel_message_read(&message, blob))
        return;
    uint32_t opener = roster_find(identity->roster, message.other);
    if (opener == identity->self)
        return;
    /* A member that we can call needs no relay. It closes its tunnel once our call has come. One
     * that our roster lacks is told so by the greeting. */
    if (message.kind == TUNNEL_OPEN && opener != NONE &&
        member_has_address(&identity->roster->members[opener]))
        session_call_back(find_or_add_session(sessions, message.other));
    else
        tunnels_message(&sessions->tunnels, relay, &message);
}

static void on_message(void *context, struct connection *connection, uint8_t type,
                       struct blob *message)
{
    struct sessions *sessions = context;
    if (connection->visit) {
        visits_on_message(&sessions->visits, connection, type, message);
        return;
    }
    /* The node ignores a FROM_RELAY, but learns from it that the session is in use. */
    node_message(sessions->node, connection->channel.peer, type, message);
    if (type == MESSAGE_FROM_RELAY && connection->channel.encrypted && !connection->relay)
        take_from_relay(sessions, connection->channel.peer, message);
}

static struct connection *carrier_to(void *sessions, uint64_t member)
{
    const struct session *session = find_session(sessions, member);
    return session ? session->sending : NULL;
}

/* What the node asks for */

void sessions_connect(struct sessions *sessions, uint64_t member, const struct relay_choice *relays)
{
    struct session *session = find_or_add_session(sessions, member);
    session_connect(session, relays);
    if (session_awaits_lookup(session))
        timer_set(&sessions->sweep, session_io_now(&sessions->io) + SWEEP_INTERVAL);
}

void sessions_disconnect(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_session(sessions, member);
    if (session)
        session_end(session, NULL);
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
        .events = {sessions, session_number, on_opened, admits_visit, on_message, session_on_lost,
                   session_on_closed},
        .node = node,
        .sweep = &sessions->sweep,
    };
    sessions->tunnels =
        (struct tunnels){&sessions->connections, sessions, .carrier_to = carrier_to};
    sessions->visits = (struct visits){.connections = &sessions->connections};
    lookups_init(&sessions->lookups, &sessions->io, session_on_looked_up);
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
    for (uint32_t i = 0; i < sessions->member_ids.count; i++)
        next = fmin(next, session_sweep(sessions->entries[i], now));
    timer_set(&sessions->sweep, MAX(next, now + SWEEP_INTERVAL));
}

void sessions_poll(struct sessions *sessions)
{
    double now = session_io_now(&sessions->io);
    if (now >= sessions->sweep.due)
        sweep(sessions, now);
    while (sessions->connections.closed) {
        tunnels_sweep(&sessions->tunnels);
        connections_reap(&sessions->connections);
    }
}

void sessions_stop(struct sessions *sessions)
{
    connections_stop(&sessions->connections);
    for (uint32_t i = 0; i < sessions->member_ids.count; i++) {
        session_end(sessions->entries[i], NULL);
        route_free(&sessions->entries[i]->route);
    }
}

void sessions_free(struct sessions *sessions)
{
    connections_free(&sessions->connections);
    tunnels_free(&sessions->tunnels);
    lookups_free(&sessions->lookups);
    for (uint32_t i = 0; i < sessions->member_ids.count; i++)
        free(sessions->entries[i]);
    free((void *)sessions->entries);
    names_free(&sessions->member_ids);
}
