/* The bridge between a model and a virtual world: it turns a whole web into members, and reads
 * their values back. */
#pragma once

#include "ctl/input/model.h"
#include "ctl/lab/simulate/world.h"

/* Sets up a world for at most `members` members, or for one for each site if that is 0. Returns
 * their number. */
uint32_t simulation_init(struct world *world, const struct model *model, uint64_t members,
                         uint64_t seed);
/* Divides the model among at most `members` members, and adds and starts a host for each. `adjust`
 * can change each member's settings, and may be NULL. `*linked_pairs` is set as in struct
 * division. */
bool simulation_populate(struct world *world, const struct model *model, uint32_t members,
                         struct settings settings,
                         void (*adjust)(struct settings *settings, uint32_t member),
                         uint64_t *linked_pairs, struct error *error);
/* Has the host take up its part of a model that differs from the first only in its web's links. */
bool simulation_reload(struct host *host, const struct model *model, struct error *error);

/* All members' ψ, normalised, by the model's groups. The caller frees it. */
double *simulation_psi(const struct world *world, const struct shard *shard,
                       const struct groups *groups);
/* The number of a page in the whole web's shard. */
uint32_t simulation_page(const struct shard *shard, const char *name);
/* Enters a member's values, divided by `total`, into `ranks`, which goes by that shard's pages. */
void simulation_add_ranks(double *ranks, const struct shard *shard, const struct result *result,
                          double total);
/* x*, normalised, for the caller to free. */
double *simulation_truth(const struct shard *shard, double damping);
/* The 1-norm of the difference. */
double simulation_distance(const double *a, const double *b, uint32_t count);
