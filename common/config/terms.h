/* The terms of a computation: all that the roster decides about its answer. They are the damping,
 * the dangling policy, who takes part, and each one's sites, aliases and share of teleportation.
 * Addresses, keys and caps are no terms, since they change no rank.
 *
 * Members must agree on the terms before they publish, and a result keeps its own, so that it can
 * be judged when the roster has changed. */
#pragma once

#include "common/config/roster.h"

/* Which members of a roster take part. A zeroed lineup has all of them. */
struct lineup {
    struct names listed; /* ids */
    bool lists_present;  /* the listed members take part; otherwise all but those do */
};

void lineup_list(struct lineup *lineup, uint64_t id);
/* The id that was listed in that position. */
uint64_t lineup_listed(const struct lineup *lineup, uint32_t position);
bool lineup_has(const struct lineup *lineup, uint64_t id);
void lineup_free(struct lineup *lineup);

struct terms {
    struct roster *roster; /* held. Only what belongs to the terms need be filled in */
    struct lineup lineup;
};

/* Holds the roster, and copies the lineup. */
struct terms terms_of(struct roster *roster, const struct lineup *lineup);
/* Also takes terms that are zeroed. */
void terms_free(struct terms *terms);

/* A digest of the terms, which docs/protocol.md defines. Members whose digests are equal compute
 * the same ranks, even if their rosters differ about members who take no part. */
uint64_t terms_digest(const struct roster *roster, const struct lineup *lineup);

/* The digest of a lineup of one: the member at that position. */
uint64_t terms_digest_of_member(const struct roster *roster, uint32_t position);

/* How a second roster stands to the terms of a first, from harmless to worst. */
enum terms_relation {
    TERMS_SAME,
    TERMS_MORE_MEMBERS,  /* it agrees on the terms, and lists members that the first does not */
    TERMS_FEWER_MEMBERS, /* it lacks a member that takes part */
    TERMS_CONFLICT,      /* it has other settings, or says something else of a member's entry */
};

/* A roster in a comparison, and the words that say which it is, such as "now". */
struct terms_side {
    const struct roster *roster;
    const char *where;
};

/* Compares two rosters, on those of the first one's members that are in the lineup. Unless they are
 * the same, adds a sentence that gives one difference of the worst kind. */
enum terms_relation terms_compare(struct terms_side first, const struct lineup *lineup,
                                  struct terms_side second, struct buffer *difference);
/* The same for the rosters of two members, given by name. */
enum terms_relation terms_compare_members(const char *first_name, const struct roster *first,
                                          const struct lineup *lineup, const char *second_name,
                                          const struct roster *second, struct buffer *difference);
