/* The roster in force at a member whose roster has a steward. It comes from the editions in the
 * store, since the daemon can't write the roster file. The file serves to start from, and to make
 * changes in: what has changed there since it was last read becomes an edition. */
#pragma once

#include "common/editions/history.h"

/* The member at which this happens. */
struct roster_reader {
    const char *name;
    const struct key *key; /* NULL to see the roster as it will be, with nothing signed */
    const struct key_scheme *scheme;
    bool ignores_edits; /* only without a key */
};

/* Returns the roster in force, for the caller to release, or NULL. It brings the store up to date,
 * and the caller must write that if it has `changed`. */
struct roster *roster_in_force(struct roster *file, struct roster_store *store,
                               const struct roster_reader *reader, struct error *error);
/* Call it when a history has grown. Returns whether it can be in force: while the store `waits`,
 * its editions must reach those of the roster file. A change of address in that file is then
 * signed. */
bool roster_catch_up(struct history *history, const struct roster_reader *reader);
