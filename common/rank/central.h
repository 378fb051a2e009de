/* The three stages in one process, for a shard that is the whole web. */
#pragma once

#include "common/base/parallel.h"
#include "common/rank/certificate.h"
#include "common/rank/groups.h"

enum stage {
    STAGE_GROUPS,  /* ξ′, or its estimate ψ */
    STAGE_ONESHOT, /* x′ */
    STAGE_EXACT,   /* x* */
};
extern const char *const stage_names[];

/* Builds the shard of a whole web. `teleport` has a weight for each name, or is NULL. */
void central_shard(struct shard *shard, const struct web *web, enum dangling dangling,
                   const double *teleport);

/* These return values that are not normalised, for the caller to free. */

/* ξ′, for each group. */
double *central_groups(const struct shard *shard, const struct groups *groups, double damping,
                       const struct parallel *parallel);
/* x′, from ξ′ or from ψ. */
double *central_oneshot(const struct shard *shard, const struct groups *groups, double damping,
                        const double *group_values, const struct parallel *parallel);

struct central_exact {
    double tolerance;
    uint32_t sweep_limit;
    /* Set by central_exact. The bound is above the tolerance if that could not be reached. */
    double bound;
    uint32_t sweeps;
};

/* x*, to the tolerance. */
double *central_exact(const struct shard *shard, double damping, struct central_exact *run,
                      const struct parallel *parallel);

struct certificate central_certificate(const struct shard *shard, double damping, const double *y);
/* Divides values by their sum, and returns that sum. */
double central_normalise(double *values, uint32_t count);
