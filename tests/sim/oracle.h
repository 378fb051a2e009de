/* Small random federations that change, and their true ranks. The ranks are worked out from the
 * description here, by a dense solve, with none of the product's readers or formulas. */
#pragma once

#include "common/member/member_data.h"
#include "common/result/result.h"
#include "tests/sim/roster_spec.h"

enum {
    PAGES = 12,        /* names that each site may use */
    WIDTH = PAGES + 1, /* in a member's first site, one more page marks the edition */
    ROWS = SITES * WIDTH,
    LINKS = 40,
};

struct place {
    uint32_t site, page;
};

/* One member's files at one time. It has pages only in the sites that its roster gives it. */
struct edition {
    uint32_t member;
    struct roster_spec spec;
    unsigned key_changes; /* the oracle's, when its roster was made */
    bool exists[SITES][PAGES];
    /* Where a page that doesn't exist redirects to. The site is NONE if it does not. */
    struct place redirect[SITES][PAGES];
    struct {
        struct place source, target;
        double weight;
    } links[LINKS];
    uint32_t link_count;
};

struct oracle {
    uint32_t members;
    bool weighted, redirects;
    /* Whether new editions have live ranks on. If `steady` all do, and none asks for jobs. */
    bool live, steady;
    struct key keys[MEMBERS];
    unsigned key_changes;
    uint32_t hidden;           /* the set of the members that new rosters give no address */
    struct roster_spec agreed; /* the latest; each member has it once it reloads */
    struct edition *editions;
    size_t edition_count, capacity;
    size_t latest[MEMBERS]; /* each member's edition */
};

/* The true ranks under some terms. */
struct truth {
    struct roster_spec spec;
    uint32_t present;         /* the set of the members that take part */
    size_t editions[MEMBERS]; /* theirs */
    double rank[ROWS];        /* by site and page; 0 where there is no page */
};

void oracle_init(struct oracle *oracle, struct random *random);
void oracle_free(struct oracle *oracle);
/* Replaces the member's key. Each member has the new one from its next edition on. */
void oracle_change_key(struct oracle *oracle, uint32_t member);
/* Whether the member's roster has everyone's present key. */
bool oracle_has_all_keys(const struct oracle *oracle, uint32_t member);
/* Makes a new edition, with random settings, and gives its member data to the caller. The spec
 * must list the member. */
struct member_data *oracle_publish(struct oracle *oracle, struct random *random, uint32_t member,
                                   struct roster_spec spec);
/* The same, but the roster stays, and only links between the member's own pages change. */
struct member_data *oracle_revise(struct oracle *oracle, struct random *random, uint32_t member);
/* The roster that the member has now. */
struct roster_spec oracle_roster_spec(const struct oracle *oracle, uint32_t member);
/* The number of the edition that a member's result was computed from. */
size_t oracle_edition_of(const struct oracle *oracle, uint32_t member, const struct result *result);

/* Fills in `rank`, from the other fields. */
void oracle_solve(const struct oracle *oracle, struct truth *truth);
/* The true rank of the page with that name, or 0 if there is none. */
double truth_of(const struct truth *truth, const char *name);
uint32_t truth_page_count(const struct truth *truth);
