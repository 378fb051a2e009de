/* The bridge between a model and a virtual world: it turns a whole web into members, and reads
 * their values back. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/lab/simulate/world.h"

/* Divides the model among at most `members` members, and adds and starts a host for each. `adjust`
 * can change each member's settings, and may be NULL. `*linked_pairs` is set as in struct
 * division. */
bool simulation_populate(struct world *world, const struct model *model, uint32_t members,
                         struct settings settings,
                         void (*adjust)(struct settings *settings, uint32_t member),
                         uint64_t *linked_pairs, struct error *error);
/* All members' ψ, normalised, by the model's groups. The caller frees it. */
double *simulation_psi(const struct world *world, const struct shard *shard,
                       const struct groups *groups);
