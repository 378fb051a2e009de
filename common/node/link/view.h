/* What linking yields: from a member's own links and what the others have stated, its shard, its
 * groups, and what it states in turn. It is a pure function of those, is built off the event loop,
 * and never changes. So statements may come in any order, or again, and nothing has to be undone.
 */
#pragma once

#include "common/member/member_data.h"
#include "common/rank/divide.h"
#include "common/result/result.h"

struct statements {
    struct blob *links, *answer; /* NULL where there is nothing to state */
};

struct peer_statements {
    uint64_t member;
    struct statements heard;
    bool absent; /* its pages and links are left out; its redirects still count */
};

/* A member that we link to, or that links to us. */
struct neighbour {
    uint64_t id;
    struct statements said;
    bool awaited;      /* it has yet to answer; until then our links to it are dropped */
    const char *fault; /* why its statements are ignored, or NULL */
    uint64_t pair;     /* a digest of all four statements: the same on both sides once linked */

    uint32_t *border, border_size;   /* our pages, by our handles */
    uint32_t first_slot, slots;      /* its pages, by its handles */
    uint32_t *targets, target_count; /* the handles that our pages send to, rising */
};

struct view {
    atomic_uint references;
    struct member_data *data;
    struct peer_statements *received;
    size_t received_count;
    struct neighbour *neighbours; /* by rising id */
    uint32_t neighbour_count;
    struct shard shard;
    bool *linked_from_outside; /* by page */
    struct groups groups;
    struct parts parts;
};

/* Takes over the testimonies. `ranks` may be NULL; it is for dividing groups by κ. */
struct view *view_build(struct member_data *data, struct peer_statements *received, size_t count,
                        const struct result *ranks);
/* Both take NULL. */
struct view *view_hold(struct view *view);
void view_release(struct view *view);

/* The testimony, or the neighbour, with that id; or NULL. */
const struct peer_statements *view_received(const struct view *view, uint64_t id);
struct neighbour *view_neighbour(const struct view *view, uint64_t id);
const struct member *view_member(const struct view *view, const struct neighbour *neighbour);
const char *view_group_name(const struct view *view, uint32_t group);
/* The page that a name leads to, or NONE. */
uint32_t view_page(const struct view *view, const char *name);

struct statements statements_hold(struct statements statements);
void statements_release(struct statements *statements);
