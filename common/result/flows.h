/* Two views of a result: how rank moves between sites, and which pages get none by links. */
#pragma once

#include "common/rank/shard.h"

/* The flows between sites, as a matrix for the caller to free. Column s has what the pages of site
 * s pass on, after damping, to each site, itself included.
 *
 * After the rows of the shard's own sites come `places` more, for destinations at other members.
 * `slot_place` gives the destination of each slot of the border, from 0, and may be NULL if the
 * shard has no border. */
struct matrix flows_between_sites(const struct shard *shard, double damping, const double *values,
                                  const uint32_t *slot_place, uint32_t places);

/* The pages that no other page links to, sorted by name, for the caller to free. Back-links don't
 * count. `linked_from_outside` says for each page whether another member links to it, and may be
 * NULL. */
uint32_t *flows_orphans(const struct shard *shard, const bool *linked_from_outside,
                        uint32_t *count);
