/* A sweep tries several values of δ on one web, and measures what each costs and how far its
 * results are from the true ranks. Errors are 1-norms. */
#pragma once

#include "common/rank/central.h"

/* How many of the highest pages are compared. */
#define SWEEP_TOP 100

/* The measurements for one δ and κ. */
struct sweep_row {
    double delta, kappa; /* a κ of 0 leaves the groups undivided */
    uint32_t groups;
    uint32_t nonzeros; /* of Φ */
    /* From the paper's table of costs (see theory.h), if the sweep counts operations. */
    uint32_t steps;
    uint64_t groups_cost, oneshot_cost;
    /* A bound is NaN where its theorem says nothing. */
    double error, bound;             /* of x′ */
    double means_error, means_bound; /* of W₁ξ′ */
    uint32_t top_agreed;             /* how many of the top pages by x′ are top pages by x* too */
    uint32_t negative;               /* how many pages x′ makes negative */
};

struct sweep {
    const struct shard *shard; /* borrowed; a whole web */
    double damping;
    struct parallel parallel;
    double *exact;              /* x*, normalised */
    double accuracy;            /* a measured error below this counts as 0 */
    uint32_t top;               /* SWEEP_TOP, or all pages if they are fewer */
    double top_least;           /* the lowest true value among those */
    double mean_node_parameter; /* while each site is one group */
    uint32_t steps;             /* of the original scheme; 0 unless operations are counted */
    struct sweep_row *rows;
    size_t count, capacity;
};

extern const double sweep_default_deltas[12];

/* Starts a sweep with no rows, and computes x*. Counting operations takes most of the time of a
 * row, so it is optional. */
void sweep_start(struct sweep *sweep, const struct shard *shard, double damping,
                 bool count_operations);
/* Adds a row. Groups are divided by the true ranks, as a daemon's are once it has refined. */
void sweep_add(struct sweep *sweep, double delta, double kappa);
/* The row with the fewest groups of those whose x′ is within `error`, or NULL. Among equals, the
 * one that came first. */
const struct sweep_row *sweep_recommend(const struct sweep *sweep, double error);
/* ‖x - x*‖₁, for page values that sum to 1. */
double sweep_error(const struct sweep *sweep, const double *x);
void sweep_free(struct sweep *sweep);
