#include "ctl/lab/sweep/theory.h"

#include <math.h>
#include <string.h>

#include "common/rank/central.h"

double theory_oneshot_bound(double delta, double damping)
{
    double lost = 4 * delta * damping, room = 1 - damping - lost;
    return lost < room ? lost / room : NAN;
}

double theory_means_bound(double spread, double damping)
{
    double bound = spread / (1 - damping);
    return bound < 2 ? bound : NAN;
}

uint32_t theory_steps(const struct matrix *matrix, const double *shares, double damping)
{
    uint32_t count = matrix->columns, steps = 0;
    double *v = memory_copy(shares, count, sizeof *v);
    central_normalise(v, count);
    double *x = memory_copy(v, count, sizeof *x), change = 2;
    struct sum *flow = NEW(struct sum, matrix->rows);
    while (change > (1 - damping) * TOLERANCE_DEFAULT) {
        /* Each step shrinks the change by the damping at least, whatever rounding makes of it. */
        double most = steps++ ? damping * change : change;
        struct sum passed = {0};
        memset(flow, 0, matrix->rows * sizeof *flow);
        matrix_multiply(matrix, x, flow);
        for (uint32_t i = 0; i < count; i++)
            sum_add(&passed, damping * sum_value(flow[i]));
        change = 0;
        for (uint32_t i = 0; i < count; i++) {
            double next = damping * sum_value(flow[i]) + (1 - sum_value(passed)) * v[i];
            change += fabs(next - x[i]);
            x[i] = next;
        }
        change = MIN(change, most);
    }
    free(flow);
    free(x);
    free(v);
    return steps;
}

uint64_t theory_original_cost(const struct shard *shard, uint32_t steps)
{
    return (2 * (uint64_t)matrix_entries(&shard->links) + shard->pages) * steps;
}

/* f₀(A_ext): the links between groups, and a diagonal entry for each page that has one. */
static uint64_t external_entries(const struct shard *shard, const struct groups *groups)
{
    const struct matrix *links = &shard->links;
    uint64_t entries = 0;
    for (uint32_t page = 0; page < shard->pages; page++) {
        uint32_t leaving = 0;
        for (uint32_t k = links->start[page]; k < links->start[page + 1]; k++)
            leaving += groups->of[links->row[k]] != groups->of[page];
        entries += leaving + (leaving > 0);
    }
    return entries;
}

uint64_t theory_groups_cost(const struct shard *shard, const struct groups *groups,
                            const struct matrix *phi, uint32_t steps)
{
    return (2 * (uint64_t)matrix_entries(phi) + groups->count) * steps +
           external_entries(shard, groups) + shard->pages + groups->count;
}

uint64_t theory_oneshot_cost(const struct shard *shard, const struct groups *groups)
{
    return 2 * ((uint64_t)matrix_entries(&shard->links) + shard->pages) + groups->count;
}
