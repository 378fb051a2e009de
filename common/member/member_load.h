/* Reads the files that a member file names, and checks that they fit each other. */
#pragma once

#include "common/member/member_data.h"

/* Reads the roster and the key. If this succeeds, release the identity's roster. */
bool member_load_identity(struct identity *identity, const struct config *config,
                          struct error *error);
/* Reads the roster, the key, the link list and the teleport file. Returns NULL on failure. */
struct member_data *member_load(const struct config *config, struct error *error);
