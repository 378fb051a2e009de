/* A random web on simulated members with live ranks, one for each site, and its true ranks from a
 * dense solver. */
#pragma once

#include "ctl/lab/simulate/populate.h"
#include "tests/sim/liar.h"

struct live_world {
    struct model model;
    struct world world;
    struct random random;
    double *truth;           /* by the model's pages */
    uint64_t sent[256];      /* messages, by type */
    const struct host *liar; /* or NULL */
    enum lie lie;
};

/* Starts all members. It must not move. */
struct host *live_world_start(struct live_world *live, uint32_t pages, uint32_t sites,
                              enum dangling dangling, uint64_t seed);
void live_world_free(struct live_world *live);

/* Adds a link from one of the first host's pages to one of the second's, and reloads the first. */
void live_world_link(struct live_world *live, struct host *from, const struct host *to);
/* Runs until all that are up have settled on one tally. Returns false if that takes longer. */
bool live_world_settle(struct live_world *live, double seconds);
/* The error of what the hosts serve, or served before they went down. All values are divided by the
 * total of `asked`; or, if that is NULL, each by its own. */
double live_world_error(const struct live_world *live, const struct host *asked);
/* The host that comes at that place in the order of ids, and so of talliers. */
struct host *live_world_candidate(const struct live_world *live, uint32_t place);

static inline const struct result_header *served(const struct host *host)
{
    return &host->stored->header;
}
