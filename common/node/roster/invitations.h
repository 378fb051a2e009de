/* A steward's invitations: making a token, and admitting the newcomer that brings it. */
#pragma once

#include "common/node/roster/updates.h"

#define INVITATION_SECONDS_DEFAULT 86400
#define INVITATION_SECONDS_LIMIT (365 * 86400)

/* `entry` is the newcomer's, without a key or an address. It replaces any unused invitation of the
 * same name. Adds the token to `token`, and sets `*expires` in seconds since 1970. */
bool invitations_make(struct updates *updates, const cJSON *entry, double seconds,
                      struct buffer *token, int64_t *expires, struct error *error);
/* Takes a JOIN, and replies with a WELCOME now or later. */
void invitations_take_join(struct updates *updates, const struct visitor *visitor,
                           const struct blob *message);
