/* The operators of a federation that has stewards. Each keeps one host's files, and starts, edits
 * and reloads as aggprctl and the daemon would. The ledger is told of every edition that they make.
 */
#pragma once

#include "tests/sim/checker.h"
#include "tests/sim/ledger.h"

enum {
    DAMPINGS = 3 /* the values of FIELD_DAMPING */
};

struct operator_files {
    struct roster *roster; /* NULL until the member has joined */
    uint32_t key;          /* the number of the one in its key file */
};

struct operators {
    struct checker checker;
    struct ledger ledger;
    struct operator_files files[MEMBERS];
};

/* Founds a random federation, and starts its members. It must not move. */
void operators_init(struct operators *operators, uint64_t seed, bool verbose);
void operators_free(struct operators *operators);

/* Key number `number` of a member. */
struct key operator_key(uint32_t member, uint32_t number);
/* The site that a member can have as its second, or NONE. */
uint32_t second_site_of(uint32_t member);
struct roster_values values_of(const struct roster *roster);
struct roster_spec spec_of(const struct roster_values *values);
/* The roster with one change, and the same founder and edition. The caller releases it. */
struct roster *roster_changed(const struct roster *roster, const struct change *change);

/* Has the host read its files, and start if it is down. A refusal is a violation. */
void operator_load(struct operators *operators, struct host *host);
/* Gives the host a new link list, for the sites that `spec` gives it, and loads that. */
void operator_publish(struct operators *operators, struct host *host, struct roster_spec spec);
/* Makes a change in the author's roster file, and reloads. Returns false, with the file as it was,
 * if that is refused. */
bool operator_edit(struct operators *operators, struct change change);
/* Has the author invite the subject, and that join. The newcomer is not started. */
void operator_invite(struct operators *operators, struct change change);
