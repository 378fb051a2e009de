/* The explanation of a page's rank: a list of the sources that it comes from, with shares that add
 * up to it. */
#pragma once

#include "common/base/json_writer.h"
#include "common/rank/shard.h"

enum source_kind {
    SOURCE_TELEPORT,
    SOURCE_PAGE,   /* one of our own pages, which links to it */
    SOURCE_MEMBER, /* all the links to it from one other member */
    /* What the other kinds leave over: the error of the result, and links that have changed since
     * it was computed. */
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

/* Adds another member as a source. `inflow` is what it sends to the page, before damping. */
void explain_add_member(struct explanation *explanation, const char *member, double damping,
                        double inflow);
/* Adds teleportation, the shard's pages that link to `page`, and the remainder. Call it after
 * explain_add_member, since the remainder is what all other sources leave. `values` has one for
 * each of the shard's pages, and is not normalised. */
void explain_add_local(struct explanation *explanation, const struct shard *shard, double damping,
                       const double *values, uint32_t page);
/* Adds the page, its value and "sources" to an open object, largest first and divided by `total`,
 * and frees the sources. */
void explain_put(struct json_writer *json, struct explanation *explanation, const char *page,
                 double value, double total);
