#include "daemon/net/sessions.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "common/base/text.h"
#include "common/node/node.h"
#include "daemon/net/lookup.h"
#include "daemon/net/sweeper.h"

/* In seconds. */
#define LOOKUP_TIME 10.0  /* how long the node is kept waiting for a name look-up */
#define FIRST_RECHECK 0.5 /* the shortest and the longest wait; see recheck_name */
#define LAST_RECHECK 20.0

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
    bool node_waits;             /* the node has asked for a call, and waits to hear how it went */
    char *failure;               /* why the call or the session ended, until the node is told */

    struct address address;                          /* from the roster */
    bool has_host_name;                              /* its host is a name, and not an IP address */
    union endpoint endpoints[LOOKUP_ENDPOINT_LIMIT]; /* of that address, as last looked up */
    unsigned endpoint_count;
    unsigned current; /* the endpoint for calls and datagrams */
    unsigned untried; /* how many more endpoints to call before this attempt has failed */

    bool looking_up;
    double lookup_deadline;
    double recheck_at, recheck_wait; /* see recheck_name */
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
    randombytes_buf(&session->number, sizeof session->number);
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

static void call_current_endpoint(struct session *session)
{
    assert(!session->outgoing);
    assert(session->current < LOOKUP_ENDPOINT_LIMIT);
    session->outgoing =
        connection_new_outgoing(session->sessions->connections, session->member, session);
    connection_call(session->outgoing, &session->endpoints[session->current]);
}

/* Starts an attempt that may go through all the member's endpoints, from the current one on. */
static void start_calling(struct session *session)
{
    assert(session->endpoint_count > 0);
    session->current %= session->endpoint_count;
    session->untried = session->endpoint_count - 1;
    call_current_endpoint(session);
}

/* Finding the member's endpoints */

/* Takes the member's address from the roster. Returns whether its host is a name to look up. */
static bool read_roster_address(struct session *session)
{
    const struct roster *roster = member_data_roster(node_member_data(session->sessions->node));
    uint32_t position = roster_find(roster, session->member);
    assert(position != NONE);
    const struct address *address = &roster->members[position].address;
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

static void fail_lookup(struct session *session, const char *cause)
{
    if (!session->node_waits)
        return;
    struct error reason;
    error_format(&reason, "cannot look up %s: %s", session->address.host, cause);
    set_failure(session, reason.text);
    report_failure(session);
}

static void on_looked_up(void *owner, const struct lookup_result *result)
{
    struct session *session = owner;
    struct sessions *sessions = session->sessions;
    assert(session->looking_up && sessions->lookups > 0);
    sessions->lookups--;
    session->looking_up = false;
    if (result->count == 0 || !address_equal(&result->address, &session->address)) {
        fail_lookup(session, result->failure ? result->failure : "the address changed meanwhile");
        return;
    }
    memcpy(session->endpoints, result->endpoints, result->count * sizeof *result->endpoints);
    session->endpoint_count = result->count;
    session->current %= result->count;
    if (!session->outgoing && (session->node_waits || session->sending) && !sessions->stopping)
        start_calling(session);
}

/* A name is looked up anew for every session, so that a member that has moved is found again. */
static void look_up(struct session *session)
{
    struct sessions *sessions = session->sessions;
    session->lookup_deadline = loop_now() + LOOKUP_TIME;
    sweeper_start(sessions->sweeper);
    if (session->looking_up)
        return;
    /* If the look-up can't even start, sessions_sweep reports that at the deadline. */
    session->looking_up = lookup_start(sessions->loop, &session->address, on_looked_up, session);
    if (session->looking_up)
        sessions->lookups++;
}

/* A member that has moved may call us before its name leads to the new address. The session then
 * works, but datagrams would go astray for as long as it lasts. So until a call of our own has
 * confirmed the endpoint, the name is looked up again and again, with waits that double. */
static void recheck_name(struct session *session)
{
    bool unconfirmed = session->has_host_name && session->sending && !session->outgoing;
    if (!unconfirmed || loop_now() < session->recheck_at)
        return;
    session->recheck_wait = MIN(2 * session->recheck_wait, LAST_RECHECK);
    session->recheck_at = loop_now() + session->recheck_wait;
    look_up(session);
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
    session->recheck_wait = FIRST_RECHECK;
    session->recheck_at = loop_now() + FIRST_RECHECK;
    /* Datagrams go only to an address that is the member's by the roster. If that is a name, a call
     * of our own shows which of its endpoints is the right one. */
    if (!session->outgoing && read_roster_address(session))
        look_up(session);
    node_peer_up(session->sessions->node, session->member);
}

static void on_opened(void *sessions, struct connection *connection)
{
    struct session *session = find_or_add_session(sessions, connection->channel.peer);
    if (connection->session_number != session->number) {
        connection_close(connection, "the session ended during the greeting");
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
    unsigned count = session->endpoint_count;
    session->current = count ? (session->current + 1) % count : 0;
    if (connection->channel.fault || loop_now() >= connection->deadline)
        session->untried = 0;
    if (session->node_waits && session->untried == 0)
        set_failure(session, reason);
}

static void on_closed(void *owner)
{
    struct session *session = owner;
    if (session->failure) {
        report_failure(session);
    } else if (session->untried && !session->outgoing && !session->sessions->stopping) {
        session->untried--;
        call_current_endpoint(session);
    }
}

struct connection_events sessions_connection_events(struct sessions *sessions)
{
    return (struct connection_events){
        .context = sessions,
        .session_number = session_number,
        .opened = on_opened,
        .lost = on_lost,
        .closed = on_closed,
    };
}

/* What the node asks for */

void sessions_connect(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_or_add_session(sessions, member);
    session->node_waits = true;
    if (session->outgoing)
        return;
    if (read_roster_address(session))
        look_up(session);
    else
        start_calling(session);
}

void sessions_disconnect(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_session(sessions, member);
    if (session)
        end_session(session, NULL);
}

void sessions_send(struct sessions *sessions, uint64_t member, uint8_t type, struct blob *message)
{
    struct session *session = find_session(sessions, member);
    if (session && session->sending)
        connection_send(session->sending, type, message);
}

const union endpoint *sessions_datagram_endpoint(struct sessions *sessions, uint64_t member)
{
    struct session *session = find_session(sessions, member);
    if (!session)
        return NULL;
    recheck_name(session);
    return session->endpoint_count ? &session->endpoints[session->current] : NULL;
}

/* All sessions together */

void sessions_init(struct sessions *sessions, struct loop *loop, struct sweeper *sweeper,
                   struct connections *connections)
{
    *sessions = (struct sessions){.loop = loop, .sweeper = sweeper, .connections = connections};
}

bool sessions_sweep(struct sessions *sessions)
{
    bool pending = false;
    for (uint32_t i = 0; i < sessions->member_ids.count; i++) {
        struct session *session = sessions->entries[i];
        bool calling = session->outgoing && !session->outgoing->open;
        bool awaits_lookup = !calling && session->node_waits && !session->untried;
        if (calling && loop_now() >= session->outgoing->deadline)
            connection_close(session->outgoing, "no answer");
        else if (awaits_lookup && loop_now() >= session->lookup_deadline)
            fail_lookup(session, "no answer");
        pending |= calling || session->node_waits;
    }
    return pending;
}

void sessions_stop(struct sessions *sessions)
{
    sessions->stopping = true;
    for (uint32_t i = 0; i < sessions->member_ids.count; i++)
        end_session(sessions->entries[i], NULL);
}

void sessions_free(struct sessions *sessions)
{
    assert(sessions->lookups == 0);
    for (uint32_t i = 0; i < sessions->member_ids.count; i++) {
        free(sessions->entries[i]->failure);
        free(sessions->entries[i]);
    }
    free((void *)sessions->entries);
    names_free(&sessions->member_ids);
}
