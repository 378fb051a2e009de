/* A patch is a change to a roster, as JSON. It names only what changes, down to single sites and
 * aliases, so that two changes to one roster rarely touch the same thing:
 *
 *     {"damping": 0.9, "members": {"gone": null, "moved": {"address": "new.test:7470"},
 *                                  "grown": {"sites": {"old.test": null, "more.test": true}},
 *                                  "new": {"name": "new", "key": "...", "sites": ["new.test"]}}}
 *
 * It is applied to a *tree*, which is a roster file as parsed JSON. */
#pragma once

#include "common/config/roster.h"

/* The patch that turns one roster into another, for the caller to cJSON_Delete. `before` may be
 * NULL, for none. Returns NULL if the two are the same. */
cJSON *patch_between(const struct roster *before, const struct roster *after);
/* Parses a patch, and checks its form. Whether it gives a valid roster is not checked. */
cJSON *patch_parse(const char *text, struct error *error);
/* Whether both have the same items, in any order. */
bool patch_equal(const cJSON *patch, const cJSON *other);
/* Whether it changes nothing but that member's address and keys. */
bool patch_is_own_change(const cJSON *patch, const char *name);

/* The tree of a federation without members, for the caller to cJSON_Delete. */
cJSON *patch_empty_tree(const char *federation);
/* A member's entry in a tree, or NULL. */
cJSON *patch_find_entry(const cJSON *tree, const char *name);
void patch_apply(cJSON *tree, const cJSON *patch);
void patch_apply_settings(cJSON *tree, const cJSON *patch);
/* Applies one item of a patch's "members". A change to a member that is gone does nothing. */
void patch_apply_member(cJSON *tree, const cJSON *change);
/* Applies as much of the patch as keeps the roster valid, and replaces `*tree` by the outcome.
 * Returns whether all of it has fitted at once. */
bool patch_apply_what_fits(cJSON **tree, const cJSON *patch);
