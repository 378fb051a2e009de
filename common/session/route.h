/* A route is where one member is: which endpoints its address in the roster stands for, and which
 * of those to use.
 *
 * A host name's endpoints are kept until a look-up gives others, so a member stays within reach
 * while its name server is not. That is safe, since the greeting shows who answers. */
#pragma once

#include "common/session/lookups.h"

/* A zeroed one knows nothing, and is that of a member without an address. */
struct route {
    bool known;
    struct endpoint endpoint; /* for calls and datagrams, if it is known */
    struct host_name *name;   /* NULL if the address has an IP address for its host */
};

/* Whether the route was last set to that address. */
bool route_leads_to(const struct route *route, const struct session_io *io,
                    const struct address *address);
/* Sets the address. If it is another than before, all that was known is forgotten. */
void route_set(struct route *route, const struct session_io *io, const struct address *address);
/* Abandons any look-up, and leaves the route zeroed. */
void route_free(struct route *route);

/* Chooses the endpoint with which an attempt to connect starts, and returns how many others there
 * are. One must be known. */
unsigned route_start(struct route *route);
/* Moves on to the next endpoint, after a call has failed. */
void route_advance(struct route *route);

/* Has the name looked up, unless there is none or that is under way. The route is the look-up's
 * owner. */
void route_look_up(struct route *route, struct lookups *lookups);
/* The same, but only after a wait that doubles with each use. route_reset_rechecks starts over. */
void route_recheck(struct route *route, struct lookups *lookups);
void route_reset_rechecks(struct route *route, double now);
/* Takes what a look-up has found. Returns whether that rules out the present endpoint, or there was
 * none. The endpoint then changes with the next route_start. */
bool route_take_result(struct route *route, const struct lookup_result *result, double now);
/* Whether the name can't be looked up at present: a look-up is overdue, or the last one failed.
 * If so, says why. While no endpoint is known, a new look-up gets its full time first. */
bool route_has_problem(const struct route *route, double now, struct error *problem);
