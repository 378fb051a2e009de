/* How rank moves between sites, and which pages get none by links. */
#pragma once

#include "common/rank/shard.h"

/* Column s has what the pages of site s pass on, damped, to each site: itself included. Rows from
 * the number of sites on are `places` elsewhere; `slot_place` gives each slot's number among them,
 * and may be NULL if the shard has no border. */
struct matrix flows_between_sites(const struct shard *shard, double damping, const double *values,
                                  const uint32_t *slot_place, uint32_t places);

/* The pages that no other page links to, sorted by name, for the caller to free. Back-links don't
 * count. `linked_from_outside` is by page, or NULL. */
uint32_t *flows_orphans(const struct shard *shard, const bool *linked_from_outside,
                        uint32_t *count);
