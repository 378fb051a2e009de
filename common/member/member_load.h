/* Loading a member: reads the files that its member file (config.h) names, and checks that they fit
 * each other. */
#pragma once

#include "common/member/member_data.h"

/* Reads the roster in force, as it will be after a reload, for the caller to release. Returns NULL
 * on failure. With `edited` false, changes in the file are left out if it has a steward. `*waits`
 * is as in struct roster_store. */
struct roster *member_load_roster(const struct config *config, bool edited, bool *waits,
                                  struct error *error);
/* Reads the roster and the key, and checks that the roster lists this member with that key. If this
 * succeeds, the caller must release the identity's roster. */
bool member_load_identity(struct identity *identity, const struct config *config,
                          struct error *error);
/* Reads the roster, the key, the link list and the teleport file. Returns data for the caller to
 * release, or NULL on failure. */
struct member_data *member_load(const struct config *config, struct error *error);
