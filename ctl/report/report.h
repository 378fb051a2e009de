/* The contents of a report, apart from how they are shown. from_model.h and from_daemon.h fill them
 * in, and page.h writes them as HTML. */
#pragma once

#include "common/base/json_reader.h"
#include "common/rank/shard.h"
#include "ctl/output/ranking.h"

struct site_share {
    const char *name;
    uint32_t pages;
    double value;
};

/* The rank that links pass from one place to another. The two are numbers in the report's
 * `places`. */
struct site_flow {
    uint32_t from, to;
    double value;
};

/* A zeroed one is empty. Values are normalised. */
struct report {
    struct buffer subject;  /* the inputs, or the federation */
    char *member;           /* whose links it covers; NULL if it covers all */
    struct buffer warnings; /* warnings, one on each line */
    struct summary summary;
    cJSON *answer;  /* the daemon's to "ranks", without the rows; NULL for inputs */
    double damping; /* NaN if it is not on record */
    int dangling;   /* enum dangling; -1 if it is not on record */
    bool weighted, personalised;

    /* The lists are complete; only the tables cut them short. These three and `flows` come highest
     * first. */
    struct ranked *pages, *orphans;
    struct site_share *sites;
    size_t page_count, orphan_count, site_count;

    struct names places;     /* the ends of flows: sites, or members that have several */
    struct site_flow *flows; /* between different places */
    size_t flow_count, flow_capacity;
    double flow_within, flow_between; /* the totals */

    struct link *broken; /* by the numbers of `broken_names` */
    size_t broken_count, broken_capacity;

    struct names page_names, site_names, broken_names; /* own the names that aren't borrowed */
};

/* These three are for report_of_model and report_of_daemon to fill a report with. */
void report_add_flow(struct report *report, uint32_t from, uint32_t to, double value);
void report_add_broken(struct report *report, const char *source, const char *target);
/* Adds up each site's pages and rank, and then sorts the lists. `site_of` gives the number in
 * `sites` for each of the report's pages. */
void report_finish(struct report *report, const struct names *sites, const uint32_t *site_of);

void report_free(struct report *report);
