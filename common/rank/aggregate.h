/* The aggregated link matrix Φ = V₁·A·W₁ (the paper's Ã₁₁, section 4.1). Its entry (p, i) is the
 * share of group i's value that goes to group p, if that value is spread evenly over i's pages. */
#pragma once

#include "common/rank/groups.h"

/* The columns of Φ for a shard's groups, for the caller to free.
 *
 * After the rows of our own groups come `remote_groups` more, for groups of other members.
 * `slot_group` gives the remote group of each slot of the border, from 0, or NONE if it isn't
 * known. It may be NULL if the shard has no border. A column falls short of 1 by what its pages
 * leak, and by their links to slots whose group isn't known. */
struct matrix aggregate_matrix(const struct shard *shard, const struct groups *groups,
                               const uint32_t *slot_group, uint32_t remote_groups);
