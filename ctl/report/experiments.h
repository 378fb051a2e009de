/* The measurements of the paper's numerical example (section 7), made on any web. figures.h plots
 * them. */
#pragma once

#include "common/base/json_writer.h"
#include "ctl/input/model.h"
#include "ctl/lab/simulate/live_run.h"
#include "ctl/lab/sweep/sweep.h"
#include "ctl/report/plot.h"

/* A run of the paper's synchronous scheme. */
struct gossip_run {
    uint32_t groups;
    struct series errors; /* ‖x(k) - x*‖₁ by k, where x(k) is the one-shot result from ψ(k) */
    double error;         /* the last of them */
    uint64_t values_sent;
};

struct experiments {
    const struct model *model; /* borrowed */
    struct sweep sweep;        /* over δ; it also holds x* */
    uint32_t *order;           /* the pages, by site and name */
    double *oneshot;           /* x′ at the model's δ, normalised */
    double oneshot_error;

    uint64_t seed, steps;
    double alpha;
    struct gossip_run aggregated, full_order;
    /* How ψ moves over time, for the groups with the highest values. */
    unsigned path_count;
    struct series paths[PLOT_COLOURS]; /* ψᵢ by k */
    double limits[PLOT_COLOURS];       /* ξ′ᵢ */

    /* A refinement by real nodes in the simulator, from a cold start. */
    struct series refinement; /* the proven bound by round */
    uint32_t members;
    bool refined; /* whether they reached the tolerance */

    struct live_run live; /* of the same members, through a change and an outage */
};

/* Free the experiments afterwards. A simulation that falls short is noted on stderr, and kept. */
bool experiments_run(struct experiments *experiments, const struct model *model, uint64_t seed,
                     double tolerance, struct error *error);
/* Adds the key "experiments" to an open object. */
void experiments_put(struct json_writer *json, const struct experiments *experiments);
void experiments_free(struct experiments *experiments);
