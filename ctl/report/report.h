/* What a report says, whether it comes from inputs or from a daemon. */
#pragma once

#include "common/rank/shard.h"
#include "ctl/output/ranking.h"

struct site_share {
    const char *name;
    uint32_t pages;
    double value;
};

/* Rank that one place passes to another, by their numbers in `places`. */
struct flow {
    uint32_t from, to;
    double value;
};

/* A zeroed one is empty. Values are normalised. */
struct report {
    struct buffer subject;  /* the inputs, or the federation */
    char *member;           /* whose links it covers; NULL if it covers all */
    struct buffer warnings; /* warnings, one on each line */
    struct summary summary;
    double damping;
    int dangling; /* enum dangling */
    bool weighted, personalised;

    /* All lists are whole. These three and `flows` come highest first. */
    struct ranked *pages, *orphans;
    struct site_share *sites;
    size_t page_count, orphan_count, site_count;

    struct names places; /* sites, or members that have several */
    struct flow *flows;  /* between different places */
    size_t flow_count, flow_capacity;
    double flow_within, flow_between; /* the totals */

    struct link *broken; /* by the numbers of `broken_names` */
    size_t broken_count, broken_capacity;

    struct names page_names, site_names, broken_names; /* hold what is not borrowed */
};

/* For report_of_model and report_of_daemon. */
void report_add_flow(struct report *report, uint32_t from, uint32_t to, double value);
void report_add_broken(struct report *report, const char *source, const char *target);
/* Totals the sites, given that of each of `pages`, and then sorts every list. */
void report_finish(struct report *report, const struct names *sites, const uint32_t *site_of);

void report_free(struct report *report);
