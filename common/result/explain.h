/* Where a page's rank comes from, in shares that add up to it. */
#pragma once

#include "common/base/json_writer.h"
#include "common/rank/shard.h"

enum source_kind {
    SOURCE_TELEPORT,
    SOURCE_PAGE,
    SOURCE_MEMBER,
    /* What the others leave over: the error of the result, and links that have changed since. */
    SOURCE_REMAINDER,
};

struct rank_source {
    enum source_kind kind;
    const char *name; /* borrowed; NULL for the two kinds that have none */
    double value;
};

/* A zeroed one is empty. */
struct explanation {
    struct rank_source *sources;
    size_t count, capacity;
};

/* Adds what arrives from another member, before damping. */
void explain_add_member(struct explanation *explanation, const char *member, double damping,
                        double inflow);
/* Adds teleportation, the shard's own pages and the remainder. `values` are not normalised. */
void explain_add_local(struct explanation *explanation, const struct shard *shard, double damping,
                       const double *values, uint32_t page);
/* Adds the page, its value and "sources" to an open object, largest first and divided by `total`,
 * and frees the sources. */
void explain_put(struct json_writer *json, struct explanation *explanation, const char *page,
                 double value, double total);
