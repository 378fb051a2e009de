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
/* The `edition` that the store waits for, for the caller to free; or NULL. */
char *roster_awaited_edition(const struct roster_store *store);
