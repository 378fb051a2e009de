#include "common/rank/central.h"

#include <assert.h>

#include "common/base/bulk.h"
#include "common/rank/aggregate.h"
#include "common/rank/oneshot.h"
#include "common/rank/solver/solver.h"

const char *const stage_names[] = {"groups", "oneshot", "exact", NULL};

void central_shard(struct shard *shard, const struct web *web, enum dangling dangling,
                   const double *teleport)
{
    struct scope scope = {.web = web};
    uint32_t *resolved = resolve_all(&scope);
    shard_build(shard, &(struct shard_recipe){.scope = scope,
                                              .resolved = resolved,
                                              .dangling = dangling,
                                              .teleport = teleport,
                                              .share = -1});
    free(resolved);
}

/* m·v, or m·u for groups. The caller frees it. */
static double *teleport_term(const double *shares, uint32_t count, double damping)
{
    double *constant = NEW(double, count);
    for (uint32_t i = 0; i < count; i++)
        constant[i] = (1 - damping) * shares[i];
    return constant;
}

static struct sum *flow_of(const struct shard *shard, const double *x)
{
    assert(shard->links.rows == shard->pages); /* with a border, others' inflow would be missing */
    struct sum *flow = NEW_BULK(struct sum, shard->links.rows);
    matrix_multiply(&shard->links, x, flow);
    return flow;
}

double *central_groups(const struct shard *shard, const struct groups *groups, double damping,
                       const struct parallel *parallel)
{
    struct matrix phi = aggregate_matrix(shard, groups, NULL, 0);
    double *constant = teleport_term(groups->teleport, groups->count, damping);
    double *values = solver_solve_fully(&phi, damping, constant, parallel);
    free(constant);
    matrix_free(&phi);
    return values;
}

double *central_oneshot(const struct shard *shard, const struct groups *groups, double damping,
                        const double *group_values, const struct parallel *parallel)
{
    double *means = groups_means(groups, shard->pages, group_values);
    struct sum *flow = flow_of(shard, means);
    double *x = oneshot_solve(shard, groups, damping, means, flow, parallel);
    free(flow);
    free(means);
    return x;
}

struct certificate central_certificate(const struct shard *shard, double damping, const double *y)
{
    struct sum *flow = flow_of(shard, y);
    struct certificate certificate = certificate_of(shard, damping, y, flow);
    free(flow);
    return certificate;
}

double *central_exact(const struct shard *shard, double damping, struct central_exact *run,
                      const struct parallel *parallel)
{
    struct solver *solver = solver_new(&shard->links, damping, parallel);
    double *constant = teleport_term(shard->teleport, shard->pages, damping);
    double *y = memory_copy(shard->teleport, shard->pages, sizeof *y);
    /* The residual that the tolerance allows depends on the values' total, which is the share less
     * what leaks. The first pass guesses at it, and later passes correct by the bound that was
     * reached. */
    double residual = certificate_residual_for(run->tolerance, damping, shard->share / 2);
    run->sweeps = 0;
    for (int pass = 0; pass < 4; pass++) {
        run->sweeps += solver_solve(solver, constant, y, residual, run->sweep_limit - run->sweeps);
        struct certificate certificate = central_certificate(shard, damping, y);
        run->bound = certificate_bound(&certificate, damping);
        if (run->bound <= run->tolerance || run->sweeps >= run->sweep_limit ||
            certificate_at_floor(&certificate))
            break;
        residual *= run->tolerance / run->bound / 4;
    }
    free(constant);
    solver_free(solver);
    return y;
}

double central_normalise(double *values, uint32_t count)
{
    double total = sum_of(values, count);
    for (uint32_t i = 0; i < count; i++)
        values[i] /= total;
    return total;
}
