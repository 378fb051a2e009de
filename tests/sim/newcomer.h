/* A newcomer's visit to a steward, as `aggprctl join` makes it. It has no node yet, so its bytes go
 * straight to and from the steward's connection. */
#pragma once

#include "common/wire/roster/join.h"
#include "ctl/lab/simulate/world.h"

/* Sends a JOIN, and runs the world for at most `patience` seconds until the WELCOME comes. Returns
 * the roster in that, for the caller to release, or NULL. */
struct roster *newcomer_join(struct host *steward, const struct key *key, struct join join,
                             double patience, struct error *error);
