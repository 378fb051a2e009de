/* Central ranking: the three stages computed in one process, for a shard that is the whole web.
 * They are the paper's Algorithm 1, which gives ξ′ and then x′, and the true PageRank x*. */
#pragma once

#include "common/base/parallel.h"
#include "common/rank/certificate.h"
#include "common/rank/groups.h"

enum stage {
    STAGE_GROUPS,  /* the groups' values ξ′, or the gossip estimate ψ of them */
    STAGE_ONESHOT, /* x′, the paper's approximation of the pages' values */
    STAGE_EXACT,   /* x*, the true PageRank */
};
extern const char *const stage_names[];

/* Builds the shard of a whole web. `teleport` has a weight for each name, or is NULL. */
void central_shard(struct shard *shard, const struct web *web, enum dangling dangling,
                   const double *teleport);

/* The next three functions return values that are not normalised, for the caller to free. */

/* ξ′, for each group. */
double *central_groups(const struct shard *shard, const struct groups *groups, double damping,
                       const struct parallel *parallel);
/* x′, for each page. `group_values` is ξ′ or ψ. */
double *central_oneshot(const struct shard *shard, const struct groups *groups, double damping,
                        const double *group_values, const struct parallel *parallel);

/* What central_exact is asked for, and what it reached. */
struct central_exact {
    double tolerance; /* the bound wanted on the 1-norm error */
    uint32_t sweep_limit;
    /* Set by central_exact. The bound is above the tolerance if that could not be reached. */
    double bound;
    uint32_t sweeps;
};

/* x*, for each page, to the tolerance. */
double *central_exact(const struct shard *shard, double damping, struct central_exact *run,
                      const struct parallel *parallel);

/* The certificate of any values `y`, one for each page. */
struct certificate central_certificate(const struct shard *shard, double damping, const double *y);
/* Divides values by their sum, and returns that sum. */
double central_normalise(double *values, uint32_t count);
