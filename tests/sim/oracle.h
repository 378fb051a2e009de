/* Small random federations that change, and their true ranks. The ranks are worked out from the
 * description here, by a dense solve, with none of the product's readers or formulas. */
#pragma once

#include "ctl/lab/simulate/world.h"

enum {
    MEMBERS = 6,
    PAGES = 12, /* names that each member may use; one more page marks the edition */
    LINKS = 40,
};

enum variant {
    ROSTER_FULL,
    ROSTER_WITHOUT_LAST,
    ROSTER_OTHER_DAMPING,
    VARIANTS,
};

struct place {
    uint32_t member, page;
};

/* One member's files at one time. */
struct edition {
    uint32_t member;
    enum variant variant;
    bool exists[PAGES];
    struct place redirect[PAGES]; /* of a page that doesn't exist; its member is NONE for none */
    struct {
        uint32_t source;
        struct place target;
        double weight;
    } links[LINKS];
    uint32_t link_count;
};

struct oracle {
    uint32_t members;
    bool weighted, redirects;
    struct key keys[MEMBERS];
    struct roster *rosters[VARIANTS];
    struct edition *editions;
    size_t edition_count, capacity;
};

void oracle_init(struct oracle *oracle, struct random *random);
void oracle_free(struct oracle *oracle);
/* Makes a new edition, with random settings, and gives its member data to the caller. */
struct member_data *oracle_publish(struct oracle *oracle, struct random *random, uint32_t member,
                                   enum variant variant);
/* The 1-norm error of one job's ranks, for the editions that they were computed from. `results` is
 * by member, and NULL for those who took no part. Infinite if they have the wrong pages. */
double oracle_error(const struct oracle *oracle, struct result *const results[MEMBERS]);
