/* A history is a store's editions while they are worked on. It admits new ones, and gives the
 * roster that they lead to.
 *
 * An edition is admitted if its author had the right to make it in the roster of its parents, and
 * it gives a valid roster there. That depends on nothing that came later, so all members admit the
 * same editions. Whether one then counts is for conflicts.h to say. */
#pragma once

#include "common/editions/merge.h"
#include "common/editions/store.h"

enum {
    OWN_CHANGE_LIMIT = 100 /* how often a member that is no steward may change its own entry */
};

struct history {
    struct roster_store *store; /* borrowed; it gains what is admitted */
    const struct key_scheme *scheme;
    struct edition_graph graph; /* numbered as the store's editions are */
    struct merged last;         /* the roster of the last edition that was admitted, or zeroed */
};

/* Close it either way. */
bool history_open(struct history *history, struct roster_store *store,
                  const struct key_scheme *scheme, struct error *error);
void history_close(struct history *history);

/* Admits what it can of some editions, and returns how many. If one is refused for good, `error`
 * says why; otherwise that is left alone. `in_force` is our roster: until there is a founder, any
 * of its stewards can be that. `sender` is the id of the member that sent them, or 0 for a visitor.
 */
uint32_t history_admit(struct history *history, const struct edition_set *offered,
                       const struct roster *in_force, uint64_t sender, struct error *error);
/* Signs a patch on top of all editions, and admits that. */
bool history_sign(struct history *history, const char *author, const struct key *key,
                  const cJSON *patch, struct error *error);
/* The same on top of those that a roster's `edition` names. To do it again changes nothing. */
bool history_sign_on(struct history *history, const char *edition, const char *author,
                     const struct key *key, const cJSON *patch, struct error *error);

/* Whether it has the editions that a roster's `edition` names. Unless `earlier` is NULL, they must
 * also take in those that it names. */
bool history_has(const struct history *history, const char *edition, const char *earlier);
/* The roster of those editions, or with NULL of all, for the caller to release. If a patch is given
 * it is applied too, and NULL is returned if that gives no valid roster. */
struct roster *history_roster(const struct history *history, const char *edition,
                              const cJSON *patch, struct error *error);
