/* A shard is one member's part of the PageRank problem: its pages, their columns of the link matrix
 * A, and their teleport shares v. The whole web, as `aggprctl rank` has it, is a shard that has no
 * border.
 *
 * Values are never normalised while they are computed. They solve x = (1-m)·A·x + m·v, and are
 * divided by their total when shown. Here m = 1 - damping, and v is 1 for each page unless
 * something else is asked for. */
#pragma once

#include "common/graph/matrix.h"
#include "common/graph/resolve.h"
#include "common/rank/border.h"

/* What becomes of the value of a page without links; see dangling.h. */
enum dangling {
    DANGLING_BACKLINK,
    DANGLING_UNIFORM,
};
extern const char *const dangling_names[];

#define DAMPING_DEFAULT 0.85
/* Closer to 1, sweeps and rounds grow without bound and doubles certify ever less. */
#define DAMPING_LIMIT 0.999

/* What shard_build works from. Of all this, only the scope's web has to outlive the shard. */
struct shard_recipe {
    struct scope scope;
    const uint32_t *resolved;    /* from resolve_all */
    const struct border *border; /* may be NULL */
    enum dangling dangling;
    const double *teleport; /* weights by name, or NULL for equal ones */
    double share;           /* what v sums to; negative for the number of pages */
};

/* Pages are numbered in the order of their names' numbers. But in a whole web with more names than
 * this, they are put in an order that suits the processor's cache. */
#define SHARD_CACHED_NAMES 65536

struct shard {
    const struct web *web; /* borrowed */
    uint32_t pages;
    uint32_t *name;      /* by page: the number of its name in the web */
    uint32_t *row_of;    /* by name: its row, or RESOLVED_MISSING or RESOLVED_ELSEWHERE */
    struct matrix links; /* A: a column for each page, and a row for each page and slot */
    double *teleport;    /* v, by page */
    double share;        /* the sum of `teleport` */
    struct names site_names;
    uint32_t *site; /* by page: the number of its site in `site_names` */

    uint32_t link_count; /* distinct links, without back-links */
    uint32_t dangling;   /* pages without links of their own */
    /* How many links were dropped, counting repeats: those to a missing page, those to a name that
     * no member answers for, and those whose source is not one of our pages. */
    size_t to_missing, to_outside, from_outside;
};

void shard_build(struct shard *shard, const struct shard_recipe *recipe);
/* How many pages shard_build would give. Only the scope, `resolved`, the border and `teleport`
 * matter. */
uint32_t shard_count_pages(const struct shard_recipe *recipe);
void shard_free(struct shard *shard);

static inline const char *shard_page_name(const struct shard *shard, uint32_t page)
{
    return web_name(shard->web, shard->name[page]);
}

/* The page that a name leads to, or NONE. `scope` is the one that the shard was built for. */
static inline uint32_t shard_find(const struct shard *shard, const struct scope *scope,
                                  const char *name)
{
    struct buffer last = {0};
    uint32_t resolved = resolve(scope, name, &last);
    buffer_free(&last);
    uint32_t row = resolved_to_page(resolved) ? shard->row_of[resolved] : NONE;
    return row < shard->pages ? row : NONE;
}

/* The links from the shard's pages to missing pages, as pairs of the web's names, sorted by name
 * and without repeats. The caller frees them. */
struct link *shard_broken_links(const struct shard *shard, size_t *count);
