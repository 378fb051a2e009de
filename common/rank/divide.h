/* Dividing groups by their pages' values, as the paper proposes after its second theorem. If each
 * page is within a relative κ of its group's mean, the group values alone rank the pages with an
 * error of at most κ/m. */
#pragma once

#include "common/rank/groups.h"

/* The names of the groups that dividing made. A zeroed one has none. */
struct part_names {
    uint32_t *name_of; /* by group: its number in `names`, or NONE if it keeps its usual name */
    struct names names;
};

/* Divides groups until |xᵢ - mean| ≤ κ·xᵢ for each page, where x is `values`. A group that obeys
 * that is left whole. `groups` is replaced, and `parts`, which must be empty, gets the new names:
 * the parts of a site's group are "site#1", "site#2" and so on, highest values first. */
void groups_divide(struct groups *groups, struct part_names *parts, const struct shard *shard,
                   const double *values, double kappa);
/* As groups_name, for groups that may have been divided. */
const char *parts_name(const struct part_names *parts, const struct groups *groups,
                       const struct shard *shard, uint32_t group);
void part_names_free(struct part_names *parts);
