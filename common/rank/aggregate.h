/* The aggregated link matrix Φ = V₁·A·W₁ (the paper's Ã₁₁, section 4.1). */
#pragma once

#include "common/rank/groups.h"

/* The columns of Φ for a shard's groups. Rows from groups->count on are `remote_groups` groups of
 * other members; `slot_group` gives each slot's number among them, or NONE if it isn't known. A
 * column falls short of 1 by what its pages leak, and by their links to such slots. */
struct matrix aggregate_matrix(const struct shard *shard, const struct groups *groups,
                               const uint32_t *slot_group, uint32_t remote_groups);
