/* Real nodes on a virtual clock, network and disk. Everything follows from the seed.
 *
 * Datagrams can be lost, repeated and overtaken. A session stands for TCP: messages keep their
 * order, and once one is lost all later ones are. The greeting and the frames' signatures are left
 * out, but their bytes are counted. */
#pragma once

#include "ctl/lab/simulate/network.h"
#include "ctl/lab/simulate/state.h"

/* It costs next to nothing and proves nothing. */
extern const struct scheme scheme_stand_in;

/* Makes room for `count` hosts. The world must not move. */
void world_init(struct world *world, uint32_t count, uint64_t seed);
/* Holds the home. The host is down until it is started. */
struct host *world_add(struct world *world, struct member_data *data);
void world_free(struct world *world);

/* Handles the next event, unless that comes after `until`: then the clock moves there, and it
 * returns false. */
bool world_step(struct world *world, double until);
void world_run(struct world *world, double seconds);
/* Runs until all hosts that are up have linked. Returns false if that takes longer. */
bool world_link(struct world *world, double seconds);

void host_start(struct host *host);
/* Ends it at once, as kill -9 does. If `silent` the others aren't told, as after a power cut. */
void host_crash(struct host *host, bool silent);
void host_reload(struct host *host, struct member_data *data);
