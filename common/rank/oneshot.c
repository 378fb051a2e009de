#include "common/rank/oneshot.h"

#include "common/rank/solver/solver.h"

/* B: the links within groups. What leaves a group stays on its page, so each column sums to 1. */
static struct matrix internal_matrix(const struct shard *shard, const struct groups *groups)
{
    const struct matrix *links = &shard->links;
    size_t room = (size_t)matrix_entries(links) + shard->pages;
    struct matrix internal = matrix_with_room(shard->pages, shard->pages, room, true);
    for (uint32_t page = 0, at = 0; page < shard->pages; internal.start[++page] = at) {
        if (groups->size[groups->of[page]] == 1)
            continue; /* its offset is 0 */
        for (uint32_t k = links->start[page]; k < links->start[page + 1]; k++) {
            if (links->row[k] < shard->pages && groups->of[links->row[k]] == groups->of[page]) {
                internal.row[at] = links->row[k];
                internal.value[at++] = matrix_value(links, page, k);
            }
        }
        internal.row[at] = page;
        internal.value[at++] = groups_node_parameter(shard, groups->of, page);
    }
    matrix_tidy(&internal);
    return internal;
}

double *oneshot_solve(const struct shard *shard, const struct groups *groups, double damping,
                      const double *means, const struct sum *flow, const struct parallel *parallel)
{
    double *constant = NEW(double, shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++)
        constant[page] = damping * sum_value(flow[page]) + (1 - damping) * shard->teleport[page];
    double *totals = groups_totals(groups, shard->pages, constant);
    for (uint32_t page = 0; page < shard->pages; page++)
        constant[page] -= totals[groups->of[page]] / groups->size[groups->of[page]];

    struct matrix internal = internal_matrix(shard, groups);
    double *x = solver_solve_fully(&internal, damping, constant, parallel);
    for (uint32_t page = 0; page < shard->pages; page++)
        x[page] += means[page];
    matrix_free(&internal);
    free(totals);
    free(constant);
    return x;
}
