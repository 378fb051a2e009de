/* One member's pages with their columns of the link matrix A, and their teleport shares v. The
 * whole web, as `aggprctl rank` has it, is a shard that has no border.
 *
 * Values are never normalised while they are computed. They solve x = (1-m)·A·x + m·v, where v is
 * 1 for each page unless something else is asked for, and are divided by their total when shown. */
#pragma once

#include "common/graph/matrix.h"
#include "common/graph/resolve.h"

enum dangling {
    DANGLING_BACKLINK,
    DANGLING_UNIFORM,
};
extern const char *const dangling_names[];

#define DAMPING_DEFAULT 0.85
/* Closer to 1, sweeps and rounds grow without bound and doubles certify ever less. */
#define DAMPING_LIMIT 0.999

/* What a member has learnt of the others. A slot is one of their pages that touches ours; slot s
 * is row `pages + s` of the matrix. */
struct border {
    uint32_t slots;
    /* For each name that resolves elsewhere: its slot, or RESOLVED_MISSING, or RESOLVED_ELSEWHERE
     * if no member answers for it; or slots + p if it redirects back to our page named p. */
    const uint32_t *slot_of;
    /* Their links to us: from a slot, or NONE if it wasn't told, to the name of a page or file. */
    const struct link *links;
    size_t link_count;
};

struct shard_recipe {
    struct scope scope;
    const uint32_t *resolved;    /* from resolve_all */
    const struct border *border; /* may be NULL */
    enum dangling dangling;
    const double *teleport; /* weights by name, or NULL for equal ones */
    double share;           /* what v sums to; negative for the number of pages */
};

/* Pages are numbered in the order of their names. But in a whole web with more names than this,
 * they are put in an order that suits the processor's cache. */
#define SHARD_CACHED_NAMES 65536

struct shard {
    const struct web *web; /* borrowed */
    uint32_t pages;
    uint32_t *name;   /* of each page, in the web */
    uint32_t *row_of; /* each name's row, or RESOLVED_MISSING or RESOLVED_ELSEWHERE */
    struct matrix links;
    double *teleport;
    double share; /* the sum of `teleport` */
    struct names site_names;
    uint32_t *site; /* of each page */

    uint32_t link_count; /* distinct links, without back-links */
    uint32_t dangling;   /* pages without links of their own */
    /* Links that were dropped, with their repeats. */
    size_t to_missing, to_outside, from_outside;
};

void shard_build(struct shard *shard, const struct shard_recipe *recipe);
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
