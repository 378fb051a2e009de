/* A roster spec is a roster's terms as the tests keep them: a few plain numbers, which owe nothing
 * to the product's way of comparing rosters. It can be amended at random, made into a roster, and
 * read from the terms that an answer states. */
#pragma once

#include "common/base/random.h"
#include "common/config/roster.h"

enum {
    MEMBERS = 6,
    /* Site k below MEMBERS is member k's for as long as that is listed. These two change hands. */
    SITE_APART = MEMBERS,
    SITE_WITHIN, /* a path within site 0, and part of that site unless it is listed itself */
    SITES,
};

struct roster_spec {
    double damping;
    double share[MEMBERS]; /* of teleportation; -1 for the number of pages */
    uint32_t dangling;     /* enum dangling */
    uint32_t listed;       /* bit k is set if member k is in the roster */
    uint32_t owner[SITES]; /* NONE if the site is not listed */
};

extern const char *const site_names[SITES];
extern const char *const member_names[MEMBERS + 1];

static inline bool has_member(uint32_t members, uint32_t k)
{
    return k != NONE && members >> k & 1;
}

/* A random spec that lists the members below `members`. */
struct roster_spec roster_spec_invent(struct random *random, uint32_t members);
/* Changes one thing. Members come and go only if `open`. */
void roster_spec_amend(struct roster_spec *spec, struct random *random, uint32_t members,
                       bool open);
void roster_spec_admit(struct roster_spec *spec, uint32_t member);
/* Whose pages those of the site are, or NONE. */
uint32_t roster_spec_owner(const struct roster_spec *spec, uint32_t site);
bool roster_spec_equal(const struct roster_spec *a, const struct roster_spec *b);
/* Whether both give the same ranks, when the members in the set `present` take part. */
bool roster_spec_agrees(const struct roster_spec *a, const struct roster_spec *b, uint32_t present);

/* `keys` is by member, and those in the set `hidden` get no address. The caller releases it. */
struct roster *roster_spec_build(const struct roster_spec *spec, const struct key *keys,
                                 uint32_t hidden);
/* Reads the "terms" of an answer, and the set of those who took part. */
bool roster_spec_read(struct roster_spec *spec, uint32_t *present, const cJSON *terms);
/* The number of the member with that name, or NONE. */
uint32_t member_number(const char *name);
