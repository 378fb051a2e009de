#include "ctl/lab/sweep/sweep.h"

#include <math.h>
#include <string.h>

#include "common/rank/aggregate.h"
#include "common/rank/divide.h"
#include "ctl/lab/sweep/theory.h"

const double sweep_default_deltas[] = {0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1};

/* True values this close are a tie, which the last digits must not break. */
static const double tie = 1e-9;

/* The order in which `rank` prints pages. */
static bool comes_before(const struct shard *shard, const double *x, uint32_t page, uint32_t other)
{
    return x[page] != x[other]
               ? x[page] > x[other]
               : strcmp(shard_page_name(shard, page), shard_page_name(shard, other)) < 0;
}

static void find_top(const struct sweep *sweep, const double *x, uint32_t top[SWEEP_TOP + 1])
{
    for (uint32_t page = 0; page < sweep->shard->pages; page++) {
        uint32_t at = MIN(page, sweep->top);
        for (; at > 0 && comes_before(sweep->shard, x, page, top[at - 1]); at--)
            top[at] = top[at - 1];
        top[at] = page;
    }
}

static uint32_t count_agreed(const struct sweep *sweep, const double *x)
{
    uint32_t top[SWEEP_TOP + 1] = {0}, agreed = 0;
    find_top(sweep, x, top);
    for (uint32_t i = 0; i < sweep->top; i++)
        agreed += sweep->exact[top[i]] >= sweep->top_least * (1 - tie);
    return agreed;
}

void sweep_start(struct sweep *sweep, const struct shard *shard, double damping,
                 bool count_operations)
{
    *sweep = (struct sweep){.shard = shard,
                            .damping = damping,
                            .parallel = parallel_of(0),
                            .top = MIN(SWEEP_TOP, shard->pages)};
    struct central_exact run = {.tolerance = 1e-13, .sweep_limit = 100000};
    sweep->exact = central_exact(shard, damping, &run, &sweep->parallel);
    sweep->accuracy = 2 * run.bound; /* as much again for the rounding of x′ */
    central_normalise(sweep->exact, shard->pages);

    uint32_t top[SWEEP_TOP + 1] = {0};
    find_top(sweep, sweep->exact, top);
    sweep->top_least = sweep->exact[top[sweep->top - 1]];
    for (uint32_t page = 0; page < shard->pages; page++)
        sweep->mean_node_parameter += groups_node_parameter(shard, shard->site, page);
    sweep->mean_node_parameter /= shard->pages;
    if (count_operations)
        sweep->steps = theory_steps(&shard->links, shard->teleport, damping);
}

double sweep_error(const struct sweep *sweep, const double *x)
{
    struct sum error = {0};
    for (uint32_t page = 0; page < sweep->shard->pages; page++)
        sum_add(&error, fabs(x[page] - sweep->exact[page]));
    return sum_value(error) > sweep->accuracy ? sum_value(error) : 0;
}

/* The error of giving each page its group's mean. */
static double error_of_means(const struct sweep *sweep, const struct groups *groups,
                             const double *totals)
{
    double *means = groups_means(groups, sweep->shard->pages, totals);
    double error = sweep_error(sweep, means);
    free(means);
    return error;
}

static void measure_size(const struct sweep *sweep, const struct groups *groups,
                         struct sweep_row *row)
{
    struct matrix phi = aggregate_matrix(sweep->shard, groups, NULL, 0);
    row->groups = groups->count;
    row->nonzeros = matrix_entries(&phi);
    if (sweep->steps) {
        row->steps = theory_steps(&phi, groups->teleport, sweep->damping);
        row->groups_cost = theory_groups_cost(sweep->shard, groups, &phi, row->steps);
        row->oneshot_cost = theory_oneshot_cost(sweep->shard, groups);
    }
    matrix_free(&phi);
}

static void measure_errors(const struct sweep *sweep, const struct groups *groups,
                           struct sweep_row *row)
{
    const struct shard *shard = sweep->shard;
    double *totals = central_groups(shard, groups, sweep->damping, &sweep->parallel);
    double *x = central_oneshot(shard, groups, sweep->damping, totals, &sweep->parallel);
    double *true_totals = groups_totals(groups, shard->pages, sweep->exact);
    central_normalise(totals, groups->count);
    central_normalise(x, shard->pages);
    row->error = sweep_error(sweep, x);
    row->means_error = error_of_means(sweep, groups, totals);
    row->means_bound =
        theory_means_bound(error_of_means(sweep, groups, true_totals), sweep->damping);
    row->top_agreed = count_agreed(sweep, x);
    for (uint32_t page = 0; page < shard->pages; page++)
        row->negative += x[page] < 0;
    free(true_totals);
    free(x);
    free(totals);
}

/* Divides the groups by κ. Returns the greatest node parameter of a grouped page, which dividing
 * may have raised above δ. */
static double divide(const struct sweep *sweep, struct groups *groups, double kappa)
{
    struct part_names parts = {0};
    double greatest = 0;
    groups_divide(groups, &parts, sweep->shard, sweep->exact, kappa);
    part_names_free(&parts);
    for (uint32_t page = 0; page < sweep->shard->pages; page++)
        if (groups->size[groups->of[page]] > 1)
            greatest = fmax(greatest, groups_node_parameter(sweep->shard, groups->of, page));
    return greatest;
}

/* Finds an earlier row with the same groups, whose measurements can be reused. A smaller δ only
 * splits groups further, so the same number of groups means the same groups. */
static const struct sweep_row *find_undivided(const struct sweep *sweep, uint32_t groups)
{
    for (size_t i = 0; i < sweep->count; i++)
        if (sweep->rows[i].kappa == 0 && sweep->rows[i].groups == groups)
            return &sweep->rows[i];
    return NULL;
}

void sweep_add(struct sweep *sweep, double delta, double kappa)
{
    struct groups groups;
    groups_split(&groups, sweep->shard, delta);
    double held = kappa > 0 ? fmax(delta, divide(sweep, &groups, kappa)) : delta;
    const struct sweep_row *same = kappa > 0 ? NULL : find_undivided(sweep, groups.count);
    struct sweep_row row = same ? *same : (struct sweep_row){0};
    if (!same) {
        measure_size(sweep, &groups, &row);
        measure_errors(sweep, &groups, &row);
    }
    row.delta = delta;
    row.kappa = kappa;
    row.bound = theory_oneshot_bound(held, sweep->damping);
    GROW(sweep->rows, sweep->capacity, sweep->count + 1);
    sweep->rows[sweep->count++] = row;
    groups_free(&groups);
}

const struct sweep_row *sweep_recommend(const struct sweep *sweep, double error)
{
    const struct sweep_row *best = NULL;
    for (size_t i = 0; i < sweep->count; i++)
        if (sweep->rows[i].error <= error && (!best || sweep->rows[i].groups < best->groups))
            best = &sweep->rows[i];
    return best;
}

void sweep_free(struct sweep *sweep)
{
    free(sweep->exact);
    free(sweep->rows);
    *sweep = (struct sweep){0};
}
