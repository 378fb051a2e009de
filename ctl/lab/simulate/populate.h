/* Turns a whole web into members of a virtual world, and reads their values back. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/lab/simulate/world.h"

/* Adds a host for each of at most `members` portions of the model, and starts it.
 * `adjust` may be NULL; it can change each member's settings. */
bool simulation_populate(struct world *world, const struct model *model, uint32_t members,
                         struct settings settings,
                         void (*adjust)(struct settings *settings, uint32_t member),
                         uint64_t *linked_pairs, struct error *error);
/* All members' ψ, normalised, by the model's groups. The caller frees it. */
double *simulation_psi(const struct world *world, const struct shard *shard,
                       const struct groups *groups);
