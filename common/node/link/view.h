/* A view is a member's part of the federation's link graph: its own pages and links, with every
 * link to another member followed to the page that it means. Gossip and jobs compute on a view.
 *
 * view_build makes it from the member's data and the others' latest statements, and from nothing
 * else. It never changes, and is shared between threads by counting references. */
#pragma once

#include "common/member/member_data.h"
#include "common/rank/divide.h"

/* The two statements that one member makes to another, as encoded messages. */
struct statements {
    struct blob *links, *answer; /* NULL where there is nothing to state */
};

/* What one other member has stated to us. */
struct peer_statements {
    uint64_t member; /* its id */
    struct statements heard;
    /* Our last LINKS that it has answered, or NULL. While it has yet to answer a later one, the
     * names that are in both still lead to their pages. */
    struct blob *answered;
    bool absent; /* its pages and links are left out; its redirects still count */
};

/* A member that we link to, or that links to us. statement.h explains handles. */
struct neighbour {
    uint64_t id;
    struct statements said; /* by us, to it */
    uint32_t asked;         /* how many of its names our LINKS has */
    bool awaited;           /* it has yet to answer; until then our new links to it are dropped */
    const char *fault;      /* why its statements are ignored, or NULL */
    uint64_t pair;          /* a digest of both sides' statements; equal on both once linked */

    uint32_t *border, border_size;   /* our pages that touch it, by our handles */
    uint32_t first_slot, slots;      /* its page with handle h is the shard's slot first_slot + h */
    uint32_t *targets, target_count; /* its handles that our pages send value to, rising */
};

struct view {
    atomic_uint references;
    struct member_data *data;
    struct peer_statements *received; /* by rising id */
    size_t received_count;
    struct neighbour *neighbours; /* by rising id */
    uint32_t neighbour_count;
    struct shard shard;
    bool *linked_from_outside; /* by page */
    struct groups groups;
    struct part_names parts; /* the names of the groups that κ has divided */
};

/* An empty view, for view_build to fill. It holds `data`, and takes over `received`. */
struct view *view_new(struct member_data *data, struct peer_statements *received, size_t count);
/* Makes a neighbour for each of the ids, which may repeat and are reordered. It leaves out the
 * members that are absent or not in the roster. */
void view_set_neighbours(struct view *view, uint64_t *ids, size_t count);
/* Both take NULL. */
struct view *view_hold(struct view *view);
void view_release(struct view *view);

/* What the member with that id has stated, or NULL if it has stated nothing. */
const struct peer_statements *view_received(const struct view *view, uint64_t id);
/* The neighbour with that id, or NULL. */
struct neighbour *view_neighbour(const struct view *view, uint64_t id);
/* A neighbour's entry in the view's roster. */
const struct member *view_member(const struct view *view, const struct neighbour *neighbour);
const char *view_group_name(const struct view *view, uint32_t group);
/* The page that a name leads to, or NONE. */
uint32_t view_page(const struct view *view, const char *name);
/* What flows to each of the neighbour's `targets`, for the caller to free. `product` is A·y, by the
 * shard's rows. */
double *view_outflow(const struct view *view, const struct neighbour *neighbour,
                     const struct sum *product);

struct statements statements_hold(struct statements statements);
void statements_release(struct statements *statements);
struct peer_statements peer_statements_hold(struct peer_statements statements);
void peer_statements_release(struct peer_statements *statements);
