#include "daemon/net/network.h"

#include <sodium.h>
#include <string.h>

#include "common/base/text.h"

/* In seconds. */
#define LOOKUP_TIME 10.0
#define FIRST_RECHECK 0.5
#define LAST_RECHECK 20.0

struct lookup {
    uv_getaddrinfo_t request;
    struct session *session;
    struct address address;
};

struct session *sessions_find(const struct daemon *daemon, uint64_t member)
{
    uint32_t position = names_find(&daemon->session_ids, (const char *)&member, sizeof member);
    return position == NONE ? NULL : daemon->sessions[position];
}

struct session *sessions_get(struct daemon *daemon, uint64_t member)
{
    struct session *session = sessions_find(daemon, member);
    if (session)
        return session;
    uint32_t position = names_add(&daemon->session_ids, (const char *)&member, sizeof member);
    GROW(daemon->sessions, daemon->session_capacity, daemon->session_ids.count);
    session = daemon->sessions[position] = NEW(struct session, 1);
    session->daemon = daemon;
    session->member = member;
    randombytes_buf(&session->number, sizeof session->number);
    return session;
}

static void drop_connection(struct session *session, struct connection **place)
{
    struct connection *connection = *place;
    if (!connection)
        return;
    *place = NULL;
    if (session->sending == connection)
        session->sending = NULL;
    connection->session = NULL;
    connection_close(connection, "");
}

static void set_failure(struct session *session, const char *reason)
{
    free(session->failure);
    session->failure = reason ? text_copy(reason) : NULL;
    session->node_waits = false;
}

static void end_session(struct session *session, const char *reason)
{
    drop_connection(session, &session->outgoing);
    drop_connection(session, &session->incoming);
    session->number++;
    session->untried = 0;
    set_failure(session, reason);
}

void session_report(struct session *session)
{
    char *failure = session->failure;
    session->failure = NULL;
    if (failure)
        node_peer_down(session->daemon->node, session->member, failure);
    else if (session->untried && !session->outgoing && !session->daemon->stopping) {
        session->untried--;
        connection_call(session, &session->endpoints[session->current]);
    }
    free(failure);
}

void session_lost(struct session *session, const struct connection *connection, const char *reason)
{
    *(connection->outgoing ? &session->outgoing : &session->incoming) = NULL;
    if (connection->open) {
        session->sending = NULL;
        end_session(session, reason);
        return;
    }
    /* The host's next address: now, if this one said no; otherwise on the next call. */
    session->current =
        session->endpoint_count ? (session->current + 1) % session->endpoint_count : 0;
    if (connection->channel.fault || daemon_now() >= connection->deadline)
        session->untried = 0;
    if (session->node_waits && session->untried == 0)
        set_failure(session, reason);
}

static void call_first(struct session *session)
{
    session->current %= session->endpoint_count;
    session->untried = session->endpoint_count - 1;
    connection_call(session, &session->endpoints[session->current]);
}

static void fail_lookup(struct session *session, const char *cause)
{
    struct error reason;
    error_format(&reason, "cannot look up %s: %s", session->address.host, cause);
    if (session->node_waits) {
        set_failure(session, reason.text);
        session_report(session);
    }
}

static void on_looked_up(uv_getaddrinfo_t *request, int status, struct addrinfo *found)
{
    struct lookup *lookup = CONTAINER_OF(request, struct lookup, request);
    struct session *session = lookup->session;
    unsigned count = 0;
    session->daemon->lookups--;
    session->looking_up = false;
    bool current = address_equal(&lookup->address, &session->address);
    for (const struct addrinfo *at = found; current && at && count < COUNT_OF(session->endpoints);
         at = at->ai_next)
        if (at->ai_addrlen <= sizeof *session->endpoints)
            memcpy(&session->endpoints[count++], at->ai_addr, at->ai_addrlen);
    uv_freeaddrinfo(found);
    free(lookup);
    if (count == 0) {
        fail_lookup(session, status < 0 ? uv_strerror(status) : "the address changed meanwhile");
        return;
    }
    session->endpoint_count = count;
    session->current %= count;
    if (!session->outgoing && (session->node_waits || session->sending) &&
        !session->daemon->stopping)
        call_first(session);
}

/* Takes the member's address from the roster. Returns whether that is a name to be looked up. */
static bool read_roster_address(struct session *session)
{
    const struct roster *roster = daemon_identity(session->daemon)->roster;
    const struct address *address = &roster->members[roster_find(roster, session->member)].address;
    union endpoint literal;
    if (!address_equal(&session->address, address))
        session->endpoint_count = session->current = 0;
    session->address = *address;
    session->has_host_name = !endpoint_parse(&literal, address->host, address->port);
    if (session->has_host_name)
        return true;
    session->endpoints[0] = literal;
    session->endpoint_count = 1;
    return false;
}

/* Anew for every session, so that a member that has moved is found again. */
static void look_up(struct session *session)
{
    session->lookup_deadline = daemon_now() + LOOKUP_TIME;
    connections_watch(session->daemon);
    if (session->looking_up)
        return;
    char port[8];
    struct lookup *lookup = NEW(struct lookup, 1);
    lookup->session = session;
    lookup->address = session->address;
    snprintf(port, sizeof port, "%u", session->address.port);
    session->looking_up = uv_getaddrinfo(&session->daemon->loop, &lookup->request, on_looked_up,
                                         session->address.host, port,
                                         &(struct addrinfo){.ai_socktype = SOCK_STREAM}) == 0;
    session->daemon->lookups += session->looking_up;
    if (!session->looking_up)
        free(lookup); /* the sweep reports it */
}

/* A member that has moved may call us before its name leads to the new address. The session is then
 * well, while datagrams would go astray for as long as it lasts. */
const union endpoint *session_endpoint(struct session *session)
{
    if (session->has_host_name && session->sending && !session->outgoing &&
        daemon_now() >= session->recheck_at) {
        session->recheck_wait = MIN(2 * session->recheck_wait, LAST_RECHECK);
        session->recheck_at = daemon_now() + session->recheck_wait;
        look_up(session);
    }
    return session->endpoint_count ? &session->endpoints[session->current] : NULL;
}

void sessions_connect(void *daemon, const struct member *to)
{
    struct session *session = sessions_get(daemon, to->id);
    session->node_waits = true;
    if (session->outgoing)
        return;
    if (read_roster_address(session))
        look_up(session);
    else
        call_first(session);
}

void session_opened(struct session *session, struct connection *connection)
{
    struct connection **place = connection->outgoing ? &session->outgoing : &session->incoming;
    if (connection->session_number != session->number) {
        connection_close(connection, "the session ended during the greeting");
        return;
    }
    /* It has started afresh, so our side of the old session is dead. Our number stays: this
     * connection has told it that one. */
    if (session->sending && (session->peer_number != connection->channel.peer_session ||
                             (*place && *place != connection))) {
        drop_connection(session, &session->incoming);
        if (!connection->outgoing)
            drop_connection(session, &session->outgoing);
        set_failure(session, "it started a new session");
    }
    session->untried = connection->outgoing ? 0 : session->untried;
    if (session->failure)
        session_report(session);
    *place = connection;
    connection->session = session;
    session->peer_number = connection->channel.peer_session;
    if (session->sending)
        return;
    session->sending = connection;
    session->node_waits = false;
    session->recheck_wait = FIRST_RECHECK;
    session->recheck_at = daemon_now() + FIRST_RECHECK;
    /* Datagrams go to an address that is the member's by the roster, and a call of our own shows
     * which of a name's addresses that is. */
    if (!session->outgoing && read_roster_address(session))
        look_up(session);
    node_peer_up(session->daemon->node, session->member);
}

void sessions_disconnect(void *daemon, uint64_t member)
{
    struct session *session = sessions_find(daemon, member);
    if (session)
        end_session(session, NULL);
}

void sessions_send(void *daemon, uint64_t member, uint8_t type, struct blob *message)
{
    struct session *session = sessions_find(daemon, member);
    if (session && session->sending)
        connection_send(session->sending, type, message);
}

bool sessions_sweep(struct daemon *daemon)
{
    bool pending = false;
    for (uint32_t i = 0; i < daemon->session_ids.count; i++) {
        struct session *session = daemon->sessions[i];
        struct connection *call =
            session->outgoing && !session->outgoing->open ? session->outgoing : NULL;
        if (call && daemon_now() >= call->deadline)
            connection_close(call, "no answer");
        else if (!call && session->node_waits && !session->untried &&
                 daemon_now() >= session->lookup_deadline)
            fail_lookup(session, "no answer");
        pending |= call || session->node_waits;
    }
    return pending;
}

void sessions_free(struct daemon *daemon)
{
    for (uint32_t i = 0; i < daemon->session_ids.count; i++) {
        free(daemon->sessions[i]->failure);
        free(daemon->sessions[i]);
    }
    free((void *)daemon->sessions);
    names_free(&daemon->session_ids);
}
