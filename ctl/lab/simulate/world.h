/* The virtual world: real nodes on hosts with a virtual clock, network and disk. Time moves from
 * one event to the next, and everything follows from the seed. */
#pragma once

#include "ctl/lab/simulate/network.h"
#include "ctl/lab/simulate/pause.h"
#include "ctl/lab/simulate/state.h"

/* Fake signatures and key exchanges, which cost next to nothing and prove nothing. */
extern const struct key_scheme scheme_stand_in;

/* Makes room for `count` hosts. The world must not move. */
void world_init(struct world *world, uint32_t count, uint64_t seed);
/* Adds a host for a member, and takes a reference to its member_data. The host is down until it is
 * started. */
struct host *world_add(struct world *world, struct member_data *data);
void world_free(struct world *world);

/* Handles the next event, unless that comes after `until`: then the clock moves there, and it
 * returns false. */
bool world_step(struct world *world, double until);
void world_run(struct world *world, double seconds);
/* Runs until all hosts that are up have linked. Returns false if that takes longer. */
bool world_link(struct world *world, double seconds);
/* Whether all hosts that are up have settled. If not, says what one of them waits for. */
bool world_is_settled(const struct world *world, struct error *waiting);

/* Starts a node on the host, with what its disk holds. */
void host_start(struct host *host);
/* Ends the host's node at once, as kill -9 does. If `silent` the other hosts aren't told, as after
 * a power cut. */
void host_crash(struct host *host, bool silent);
void host_reload(struct host *host, struct member_data *data);
/* Writes `roster_store`. `context` is the host. */
bool host_store_roster(void *context, const struct buffer *content, struct error *error);
