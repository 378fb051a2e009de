/* The paper's grouping (section 3.1, Remark 1). Each site starts as one group, and pages whose
 * node parameter exceeds δ become single groups until none is left.
 *
 * A page's node parameter δᵢ is the share of its weight that leaves its group, whatever the size of
 * the group that it goes to; for a page without links it is 1. */
#pragma once

#include "common/rank/shard.h"

#define DELTA_DEFAULT 0.2

struct groups {
    uint32_t count;
    uint32_t *of;     /* each page's group; groups are numbered in the order of their first pages */
    uint32_t *size;   /* each group's number of pages, the paper's ñ */
    uint32_t *first;  /* each group's first page */
    double *teleport; /* the paper's u: for each group, the sum of its pages' teleport shares */
};

/* Makes the paper's grouping, for a δ from 0 to 1. Free it with groups_free. */
void groups_split(struct groups *groups, const struct shard *shard, double delta);
/* Makes any other grouping: pages with the same `label` form a group. Labels are below `limit`. */
void groups_of_labels(struct groups *groups, const struct shard *shard, const uint32_t *label,
                      uint32_t limit);
void groups_free(struct groups *groups);

/* δᵢ of a page, when `label` gives each page's group. */
double groups_node_parameter(const struct shard *shard, const uint32_t *label, uint32_t page);
/* A single group has its page's name; a larger one has its site's. */
const char *groups_name(const struct groups *groups, const struct shard *shard, uint32_t group);

/* V₁·x: each group's total. The caller frees it. */
double *groups_totals(const struct groups *groups, uint32_t pages, const double *x);
/* W₁·ξ: each page gets its group's mean. The caller frees it. */
double *groups_means(const struct groups *groups, uint32_t pages, const double *totals);
