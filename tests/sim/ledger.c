#include "tests/sim/ledger.h"

#include <assert.h>
#include <string.h>

#define FOR_EACH_CHANGE(number, set)                                                               \
    for (uint32_t number = 0; (number) < CHANGE_LIMIT; (number)++)                                 \
        if (has_change(set, number))

const char *const field_names[FIELDS] = {"listed", "steward", "address", "keys",
                                         "share",  "site",    "damping"};

/* The changes that must count, and those that must not. The rest may go either way. */
struct verdict {
    uint64_t sure, lost;
};

void ledger_add(struct ledger *ledger, struct change change, struct blob *edition)
{
    struct roster_edition fields;
    assert(ledger->count < CHANGE_LIMIT);
    edition_read(&fields, edition);
    for (uint32_t i = 0; i < fields.parent_count; i++) {
        uint32_t parent = ledger_find(ledger, &fields.parents[i]);
        if (parent != NONE)
            change.past |= ledger->changes[parent].past | 1ull << parent;
    }
    free(fields.parents);
    change.edition = blob_hold(edition);
    ledger->changes[ledger->count++] = change;
}

void ledger_free(struct ledger *ledger)
{
    for (uint32_t i = 0; i < ledger->count; i++)
        blob_release(ledger->changes[i].edition);
}

uint32_t ledger_find(const struct ledger *ledger, const struct edition_id *id)
{
    for (uint32_t i = 0; i < ledger->count; i++) {
        struct edition_id its = edition_id_of(ledger->changes[i].edition);
        if (memcmp(&its, id, sizeof its) == 0)
            return i;
    }
    return NONE;
}

/* Those among `changes` that set a member's field to a value. */
static uint64_t setting(const struct ledger *ledger, uint64_t changes, uint32_t member,
                        enum field field, uint32_t value)
{
    uint64_t found = 0;
    FOR_EACH_CHANGE (i, changes) {
        const struct change *change = &ledger->changes[i];
        if (change->subject == member && change->field == field && change->value == value)
            found |= 1ull << i;
    }
    return found;
}

/* Whether the change ends a rotation, without knowing all that the old key has signed in `past`. */
static bool disowns(const struct ledger *ledger, const struct change *change, uint64_t past)
{
    FOR_EACH_CHANGE (i, past & ~change->past)
        if (change->field == FIELD_KEYS && ledger->changes[i].author == change->author &&
            change->value == 2 * ledger->changes[i].key + 2)
            return true;
    return false;
}

/* The changes that take from the author of this one what it needed, and did not know of it. */
static uint64_t rivals_of(const struct ledger *ledger, uint64_t changes, uint32_t number)
{
    const struct change *change = &ledger->changes[number];
    uint64_t unaware = 0;
    FOR_EACH_CHANGE (i, changes & ~change->past) {
        if (i != number && !has_change(ledger->changes[i].past, number))
            unaware |= 1ull << i;
    }
    uint64_t demotions = setting(ledger, unaware, change->author, FIELD_STEWARD, false);
    FOR_EACH_CHANGE (i, demotions)
        if (change_is_own(change) && !disowns(ledger, change, ledger->changes[i].past))
            demotions &= ~(1ull << i);
    return demotions | setting(ledger, unaware, change->author, FIELD_LISTED, false) |
           setting(ledger, unaware, change->author, FIELD_KEYS, 2 * change->key + 2);
}

static void judge_change(const struct ledger *ledger, uint64_t changes, uint32_t number,
                         struct verdict *verdict)
{
    const struct change *change = &ledger->changes[number];
    uint64_t rivals = rivals_of(ledger, changes, number);
    bool sure = !(rivals & ~verdict->lost), lost = rivals & verdict->sure;
    for (enum field right = FIELD_LISTED; right <= FIELD_STEWARD; right++) {
        uint64_t grants = setting(ledger, change->past, change->author, right, true);
        if (right == FIELD_STEWARD && change_is_own(change))
            continue;
        sure &= !(grants & ~verdict->sure);
        lost |= !ledger->founded.of[change->author][right] && !(grants & ~verdict->lost);
    }
    verdict->sure |= (uint64_t)sure << number;
    verdict->lost |= (uint64_t)lost << number;
}

static struct verdict judge(const struct ledger *ledger, uint64_t changes)
{
    struct verdict verdict = {0};
    for (uint64_t decided = 0, before = 1; decided != before;
         decided = verdict.sure | verdict.lost) {
        before = decided;
        FOR_EACH_CHANGE (i, changes & ~decided) {
            judge_change(ledger, changes, i, &verdict);
        }
    }
    return verdict;
}

uint64_t ledger_overruled(const struct ledger *ledger, uint64_t changes)
{
    return changes & ~judge(ledger, changes).sure;
}

/* The value that a change gives to a member's field, or NONE. A join sets them all. */
static uint32_t value_set(const struct change *change, uint32_t member, enum field field)
{
    if (change->subject != member)
        return NONE;
    if (change->field == field)
        return change->value;
    if (change->field != FIELD_LISTED || !change->value)
        return NONE;
    return field == FIELD_ADDRESS ? change->address : 0;
}

/* A field has the value of a change that may count, and that no sure one has knowingly replaced. */
static bool allows_value(const struct ledger *ledger, uint64_t changes, struct verdict verdict,
                         uint32_t member, enum field field, uint32_t value)
{
    uint64_t replaced = 0;
    bool changed = false;
    FOR_EACH_CHANGE (i, verdict.sure) {
        if (value_set(&ledger->changes[i], member, field) != NONE) {
            replaced |= ledger->changes[i].past;
            changed = true;
        }
    }
    FOR_EACH_CHANGE (i, changes & ~verdict.lost & ~replaced) {
        if (value_set(&ledger->changes[i], member, field) == value)
            return true;
    }
    return !changed && value == ledger->founded.of[member][field];
}

bool ledger_allows(const struct ledger *ledger, uint64_t changes,
                   const struct roster_values *values, struct error *error)
{
    struct verdict verdict = judge(ledger, changes);
    for (uint32_t k = 0; k < MEMBERS; k++)
        for (enum field field = 0; field < (values->of[k][FIELD_LISTED] ? FIELDS : 1); field++)
            if (!allows_value(ledger, changes, verdict, k, field, values->of[k][field]))
                return FAIL(error, "m%u ends with %s = %u, which the changes do not give", k,
                            field_names[field], values->of[k][field]);
    return true;
}
