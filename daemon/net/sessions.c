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
    struct route *route;
    struct address address;
};

struct route *routes_find(const struct daemon *daemon, uint64_t member)
{
    uint32_t position = names_find(&daemon->route_ids, (const char *)&member, sizeof member);
    return position == NONE ? NULL : daemon->routes[position];
}

struct route *routes_get(struct daemon *daemon, uint64_t member)
{
    struct route *route = routes_find(daemon, member);
    if (route)
        return route;
    uint32_t position = names_add(&daemon->route_ids, (const char *)&member, sizeof member);
    GROW(daemon->routes, daemon->route_capacity, daemon->route_ids.count);
    route = daemon->routes[position] = NEW(struct route, 1);
    route->daemon = daemon;
    route->member = member;
    randombytes_buf(&route->session, sizeof route->session);
    return route;
}

static void abandon(struct route *route, struct connection **place)
{
    struct connection *connection = *place;
    if (!connection)
        return;
    *place = NULL;
    if (route->sending == connection)
        route->sending = NULL;
    connection->route = NULL;
    connection_close(connection, "");
}

static void set_failure(struct route *route, const char *reason)
{
    free(route->failure);
    route->failure = reason ? text_copy(reason) : NULL;
    route->wanted = false;
}

static void end_session(struct route *route, const char *reason)
{
    abandon(route, &route->outgoing);
    abandon(route, &route->incoming);
    route->session++;
    route->untried = 0;
    set_failure(route, reason);
}

void route_report(struct route *route)
{
    char *failure = route->failure;
    route->failure = NULL;
    if (failure)
        node_peer_down(route->daemon->node, route->member, failure);
    else if (route->untried && !route->outgoing && !route->daemon->stopping) {
        route->untried--;
        connection_call(route, &route->endpoints[route->current]);
    }
    free(failure);
}

void route_lost(struct route *route, const struct connection *connection, const char *reason)
{
    *(connection->outgoing ? &route->outgoing : &route->incoming) = NULL;
    if (connection->open) {
        route->sending = NULL;
        end_session(route, reason);
        return;
    }
    /* The host's next address: now, if this one said no; otherwise on the next call. */
    route->current = route->endpoint_count ? (route->current + 1) % route->endpoint_count : 0;
    if (connection->channel.fault || daemon_now() >= connection->deadline)
        route->untried = 0;
    if (route->wanted && route->untried == 0)
        set_failure(route, reason);
}

static void call_first(struct route *route)
{
    route->current %= route->endpoint_count;
    route->untried = route->endpoint_count - 1;
    connection_call(route, &route->endpoints[route->current]);
}

static void fail_lookup(struct route *route, const char *cause)
{
    struct error reason;
    error_format(&reason, "cannot look up %s: %s", route->address.host, cause);
    if (route->wanted) {
        set_failure(route, reason.text);
        route_report(route);
    }
}

static void on_looked_up(uv_getaddrinfo_t *request, int status, struct addrinfo *found)
{
    struct lookup *lookup = CONTAINER_OF(request, struct lookup, request);
    struct route *route = lookup->route;
    unsigned count = 0;
    route->daemon->lookups--;
    route->looking_up = false;
    bool current = address_equal(&lookup->address, &route->address);
    for (const struct addrinfo *at = found; current && at && count < COUNT_OF(route->endpoints);
         at = at->ai_next)
        if (at->ai_addrlen <= sizeof *route->endpoints)
            memcpy(&route->endpoints[count++], at->ai_addr, at->ai_addrlen);
    uv_freeaddrinfo(found);
    free(lookup);
    if (count == 0) {
        fail_lookup(route, status < 0 ? uv_strerror(status) : "the address changed meanwhile");
        return;
    }
    route->endpoint_count = count;
    route->current %= count;
    if (!route->outgoing && (route->wanted || route->sending) && !route->daemon->stopping)
        call_first(route);
}

/* Takes the member's address from the roster. Returns whether that is a name to be looked up. */
static bool take_address(struct route *route)
{
    const struct roster *roster = daemon_identity(route->daemon)->roster;
    const struct address *address = &roster->members[roster_find(roster, route->member)].address;
    union endpoint literal;
    if (!address_equal(&route->address, address))
        route->endpoint_count = route->current = 0;
    route->address = *address;
    route->named = !endpoint_parse(&literal, address->host, address->port);
    if (route->named)
        return true;
    route->endpoints[0] = literal;
    route->endpoint_count = 1;
    return false;
}

/* Anew for every session, so that a member that has moved is found again. */
static void look_up(struct route *route)
{
    route->lookup_deadline = daemon_now() + LOOKUP_TIME;
    connections_watch(route->daemon);
    if (route->looking_up)
        return;
    char port[8];
    struct lookup *lookup = NEW(struct lookup, 1);
    lookup->route = route;
    lookup->address = route->address;
    snprintf(port, sizeof port, "%u", route->address.port);
    route->looking_up =
        uv_getaddrinfo(&route->daemon->loop, &lookup->request, on_looked_up, route->address.host,
                       port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}) == 0;
    route->daemon->lookups += route->looking_up;
    if (!route->looking_up)
        free(lookup); /* the sweep reports it */
}

/* A member that has moved may call us before its name leads to the new address. The session is then
 * well, while datagrams would go astray for as long as it lasts. */
const union endpoint *route_endpoint(struct route *route)
{
    if (route->named && route->sending && !route->outgoing && daemon_now() >= route->recheck_at) {
        route->recheck_wait = MIN(2 * route->recheck_wait, LAST_RECHECK);
        route->recheck_at = daemon_now() + route->recheck_wait;
        look_up(route);
    }
    return route->endpoint_count ? &route->endpoints[route->current] : NULL;
}

void routes_connect(void *daemon, const struct member *to)
{
    struct route *route = routes_get(daemon, to->id);
    route->wanted = true;
    if (route->outgoing)
        return;
    if (take_address(route))
        look_up(route);
    else
        call_first(route);
}

void route_opened(struct route *route, struct connection *connection)
{
    struct connection **place = connection->outgoing ? &route->outgoing : &route->incoming;
    if (connection->session != route->session) {
        connection_close(connection, "the session ended during the greeting");
        return;
    }
    /* It has started afresh, so our side of the old session is dead. Our number stays: this
     * connection has told it that one. */
    if (route->sending && (route->peer_session != connection->channel.peer_session ||
                           (*place && *place != connection))) {
        abandon(route, &route->incoming);
        if (!connection->outgoing)
            abandon(route, &route->outgoing);
        set_failure(route, "it started a new session");
    }
    route->untried = connection->outgoing ? 0 : route->untried;
    if (route->failure)
        route_report(route);
    *place = connection;
    connection->route = route;
    route->peer_session = connection->channel.peer_session;
    if (route->sending)
        return;
    route->sending = connection;
    route->wanted = false;
    route->recheck_wait = FIRST_RECHECK;
    route->recheck_at = daemon_now() + FIRST_RECHECK;
    /* Datagrams go to an address that is the member's by the roster, and a call of our own shows
     * which of a name's addresses that is. */
    if (!route->outgoing && take_address(route))
        look_up(route);
    node_peer_up(route->daemon->node, route->member);
}

void routes_disconnect(void *daemon, uint64_t member)
{
    struct route *route = routes_find(daemon, member);
    if (route)
        end_session(route, NULL);
}

void routes_send(void *daemon, uint64_t member, uint8_t type, struct blob *message)
{
    struct route *route = routes_find(daemon, member);
    if (route && route->sending)
        connection_send(route->sending, type, message);
}

bool routes_sweep(struct daemon *daemon)
{
    bool pending = false;
    for (uint32_t i = 0; i < daemon->route_ids.count; i++) {
        struct route *route = daemon->routes[i];
        struct connection *call =
            route->outgoing && !route->outgoing->open ? route->outgoing : NULL;
        if (call && daemon_now() >= call->deadline)
            connection_close(call, "no answer");
        else if (!call && route->wanted && !route->untried &&
                 daemon_now() >= route->lookup_deadline)
            fail_lookup(route, "no answer");
        pending |= call || route->wanted;
    }
    return pending;
}

void routes_free(struct daemon *daemon)
{
    for (uint32_t i = 0; i < daemon->route_ids.count; i++) {
        free(daemon->routes[i]->failure);
        free(daemon->routes[i]);
    }
    free((void *)daemon->routes);
    names_free(&daemon->route_ids);
}
