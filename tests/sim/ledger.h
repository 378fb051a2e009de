/* The ledger is a schedule's own account of the changes that were made to a roster: who made which,
 * and which others it knew of. From that it tells what the final roster may be, with none of the
 * product's merging. */
#pragma once

#include "common/wire/roster/edition.h"
#include "tests/sim/roster_spec.h"

enum {
    CHANGE_LIMIT = 64
};

/* What can change in a member's entry. Each is a small number here; operators.h gives them meaning.
 */
enum field {
    FIELD_LISTED,
    FIELD_STEWARD,
    FIELD_ADDRESS,
    FIELD_KEYS, /* 2n while it has key n alone, and 2n + 1 while it offers the next too */
    FIELD_SHARE,
    FIELD_SITE,    /* whether it has a second site */
    FIELD_DAMPING, /* the federation's, which is kept with member 0 */
    FIELDS,
};

extern const char *const field_names[FIELDS];

struct roster_values {
    uint32_t of[MEMBERS][FIELDS];
};

struct change {
    uint32_t author, subject;
    enum field field;
    uint32_t value;
    uint32_t address; /* the newcomer's, if this is a join */
    uint32_t key;     /* the number of the author's key that has signed it */

    /* Set by ledger_add. */
    struct blob *edition;
    uint64_t past; /* the set of the changes that it descends from */
};

struct ledger {
    struct roster_values founded;
    struct change changes[CHANGE_LIMIT];
    uint32_t count;
};

void ledger_add(struct ledger *ledger, struct change change, struct blob *edition);
void ledger_free(struct ledger *ledger);
/* The number of the change that the edition makes, or NONE. */
uint32_t ledger_find(const struct ledger *ledger, const struct edition_id *id);
/* Those of a set of changes that may have lost to a rival's. */
uint64_t ledger_overruled(const struct ledger *ledger, uint64_t changes);
/* Whether a set of changes can give those values. */
bool ledger_allows(const struct ledger *ledger, uint64_t changes,
                   const struct roster_values *values, struct error *error);

static inline bool has_change(uint64_t changes, uint32_t number)
{
    return changes >> number & 1;
}

static inline bool change_is_own(const struct change *change)
{
    return change->author == change->subject &&
           (change->field == FIELD_ADDRESS || change->field == FIELD_KEYS);
}
