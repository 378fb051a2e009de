#include "common/session/route.h"

#include <assert.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"

/* In seconds. */
#define SLOW_LOOKUP 2.0   /* a name that takes longer counts as slow; see lookups.h */
#define LOOKUP_TIME 10.0  /* a look-up that takes longer is overdue */
#define FIRST_RECHECK 0.5 /* the shortest and the longest wait of route_recheck */
#define LAST_RECHECK 20.0

struct host_name {
    struct address address;
    struct endpoint endpoints[LOOKUP_ENDPOINT_LIMIT]; /* from the last look-up that found any */
    unsigned count;
    struct lookup *lookup; /* the one under way, or NULL */
    char *failure;         /* of the last one, or NULL */
    bool slow;             /* the last one was */
    double recheck_at, recheck_wait;
};

static bool same_endpoint(const struct endpoint *a, const struct endpoint *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

bool route_leads_to(const struct route *route, const struct session_io *io,
                    const struct address *address)
{
    struct endpoint literal;
    if (route->name)
        return address_equal(&route->name->address, address);
    if (!address->port)
        return !route->known;
    return route->known && io->parse(io->context, address, &literal) &&
           same_endpoint(&literal, &route->endpoint);
}

void route_set(struct route *route, const struct session_io *io, const struct address *address)
{
    if (route_leads_to(route, io, address))
        return;
    route_free(route);
    if (!address->port)
        return;
    route->known = io->parse(io->context, address, &route->endpoint);
    if (route->known)
        return;
    route->name = NEW(struct host_name, 1);
    route->name->address = *address;
}

void route_free(struct route *route)
{
    if (route->name) {
        lookup_abandon(route->name->lookup);
        free(route->name->failure);
        free(route->name);
    }
    *route = (struct route){0};
}

/* The position of the present endpoint among the name's, or NONE. */
static uint32_t position_in_name(const struct route *route)
{
    for (uint32_t i = 0; i < route->name->count; i++)
        if (same_endpoint(&route->name->endpoints[i], &route->endpoint))
            return i;
    return NONE;
}

unsigned route_start(struct route *route)
{
    assert(route->known);
    if (!route->name)
        return 0;
    if (position_in_name(route) == NONE)
        route->endpoint = route->name->endpoints[0];
    return route->name->count - 1;
}

void route_advance(struct route *route)
{
    if (!route->name || !route->known)
        return;
    uint32_t position = position_in_name(route);
    bool wraps = position == NONE || position + 1 == route->name->count;
    route->endpoint = route->name->endpoints[wraps ? 0 : position + 1];
}

void route_look_up(struct route *route, struct lookups *lookups)
{
    struct host_name *name = route->name;
    if (name && !name->lookup)
        name->lookup = lookup_begin(lookups, &name->address, name->slow, route);
}

void route_recheck(struct route *route, struct lookups *lookups)
{
    struct host_name *name = route->name;
    if (!name || session_io_now(lookups->io) < name->recheck_at)
        return;
    name->recheck_wait = MIN(2 * name->recheck_wait, LAST_RECHECK);
    name->recheck_at = session_io_now(lookups->io) + name->recheck_wait;
    route_look_up(route, lookups);
}

void route_reset_rechecks(struct route *route, double now)
{
    if (route->name) {
        route->name->recheck_wait = FIRST_RECHECK;
        route->name->recheck_at = now + FIRST_RECHECK;
    }
}

bool route_take_result(struct route *route, const struct lookup_result *result, double now)
{
    struct host_name *name = route->name;
    name->slow = now - name->lookup->since > SLOW_LOOKUP;
    name->lookup = NULL;
    free(name->failure);
    name->failure = result->count ? NULL : text_copy(result->failure);
    if (name->failure)
        return false;

    name->count = 0;
    for (unsigned i = 0; i < result->count; i++) {
        bool repeated = false;
        for (unsigned k = 0; k < i; k++)
            repeated |= same_endpoint(&result->endpoints[k], &result->endpoints[i]);
        if (!repeated)
            name->endpoints[name->count++] = result->endpoints[i];
    }
    if (route->known)
        return position_in_name(route) == NONE;
    route->endpoint = name->endpoints[0];
    route->known = true;
    return true;
}

bool route_has_problem(const struct route *route, double now, struct error *problem)
{
    const struct host_name *name = route->name;
    if (!name)
        return false;
    bool overdue = name->lookup && now >= name->lookup->since + LOOKUP_TIME;
    if (overdue && !name->lookup->running)
        error_format(problem, "its name waits its turn, behind look-ups that get no answer");
    else if (name->failure && (overdue || route->known || !name->lookup))
        error_format(problem, "cannot look up %s: %s", name->address.host, name->failure);
    else if (overdue)
        error_format(problem, "cannot look up %s: no answer", name->address.host);
    else
        return false;
    return true;
}
