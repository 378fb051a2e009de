#include "ctl/report/experiments.h"

#include <math.h>
#include <string.h>

#include "ctl/cli/terminal.h"
#include "ctl/lab/simulate/live_output.h"
#include "ctl/lab/simulate/simulation.h"

/* Larger webs get fewer steps and fewer values of δ, so that none takes more than minutes. */
enum {
    FINE_SWEEP_SIZE = 100000, /* pages and links */
    MOST_STEPS = 10000,
    LEAST_STEPS = 100,
    GOSSIP_WORK = 200000000, /* steps times size */
    MOST_MEMBERS = 32,
};

static uint64_t size_of(const struct shard *shard)
{
    return (uint64_t)shard->pages + matrix_entries(&shard->links);
}

/* Page 9 comes before page 10, as in the paper's figures. */
static int by_site_and_name(const void *a, const void *b, void *context)
{
    const struct shard *shard = context;
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    if (shard->site[left] != shard->site[right])
        return strverscmp(names_text(&shard->site_names, shard->site[left]),
                          names_text(&shard->site_names, shard->site[right]));
    return strverscmp(shard_page_name(shard, left), shard_page_name(shard, right));
}

static uint32_t *order_pages(const struct shard *shard)
{
    uint32_t *order = NEW(uint32_t, shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++)
        order[page] = page;
    qsort_r(order, shard->pages, sizeof *order, by_site_and_name, (void *)shard);
    return order;
}

static void sweep_deltas(struct sweep *sweep, const struct model *model)
{
    bool fine = size_of(&model->shard) <= FINE_SWEEP_SIZE;
    sweep_start(sweep, &model->shard, model->damping, false);
    for (unsigned i = 0; i < (fine ? 101 : COUNT_OF(sweep_default_deltas)); i++) {
        double delta = fine ? i / 100.0 : sweep_default_deltas[i];
        terminal_progress("trying δ = %g", delta);
        sweep_add(sweep, delta, 0);
    }
}

/* Computes x′ from group values that sum to 1, for the caller to free. `total` is their sum before
 * they were normalised. */
static double *pages_of(const struct experiments *experiments, const struct groups *groups,
                        const double *values, double total)
{
    const struct model *model = experiments->model;
    /* Personalised ranks need the values in the scale of the teleport shares. */
    double *scaled = NEW(double, groups->count);
    for (uint32_t group = 0; group < groups->count; group++)
        scaled[group] = values[group] * total;
    double *x = central_oneshot(&model->shard, groups, model->damping, scaled,
                                &experiments->sweep.parallel);
    central_normalise(x, model->shard.pages);
    free(scaled);
    return x;
}

struct watch {
    struct experiments *experiments;
    const struct groups *groups;
    double total; /* of ξ′, before it is normalised */
    struct gossip_run *run;
    unsigned path_count;
    uint32_t watched[PLOT_COLOURS];
};

static void take_step(void *context, const struct simulation_sample *sample)
{
    struct watch *watch = context;
    struct experiments *experiments = watch->experiments;
    if (sample->step == 0)
        return;
    for (unsigned i = 0; i < watch->path_count; i++)
        series_add(&experiments->paths[i], (double)sample->step, sample->psi[watch->watched[i]]);
    double *x = pages_of(experiments, watch->groups, sample->psi, watch->total);
    watch->run->error = sweep_error(&experiments->sweep, x);
    watch->run->values_sent = sample->packets;
    series_add(&watch->run->errors, (double)sample->step, watch->run->error);
    free(x);
}

static struct simulation simulation_for(const struct experiments *experiments)
{
    struct simulation simulation = {.settings = settings_default()};
    simulation.settings.seed = experiments->seed;
    simulation.settings.alpha = experiments->alpha;
    simulation.settings.partition = PARTITION_MEMBER;
    return simulation;
}

static bool gossip(struct watch *watch, struct error *error)
{
    struct simulation simulation = simulation_for(watch->experiments);
    simulation.synchronous = true;
    simulation.stage = STAGE_GROUPS;
    simulation.ticks = watch->experiments->steps;
    simulation.take = take_step;
    simulation.context = watch;
    watch->run->groups = watch->groups->count;
    return simulation_run(&simulation, watch->experiments->model, watch->groups, error);
}

static bool run_aggregated(struct experiments *experiments, const struct groups *groups,
                           struct error *error)
{
    const struct model *model = experiments->model;
    double *values =
        central_groups(&model->shard, groups, model->damping, &experiments->sweep.parallel);
    struct watch watch = {experiments, groups, central_normalise(values, groups->count),
                          &experiments->aggregated, .path_count = MIN(groups->count, PLOT_COLOURS)};
    experiments->oneshot = pages_of(experiments, groups, values, watch.total);
    experiments->oneshot_error = sweep_error(&experiments->sweep, experiments->oneshot);
    experiments->path_count = watch.path_count;
    for (unsigned i = 0; i < watch.path_count; i++) {
        for (uint32_t group = 0; group < groups->count; group++)
            if (values[group] > values[watch.watched[i]])
                watch.watched[i] = group;
        experiments->limits[i] = values[watch.watched[i]];
        values[watch.watched[i]] = -1;
    }
    free(values);
    return gossip(&watch, error);
}

/* Gossips without aggregation: every page is a group of its own. */
static bool run_full_order(struct experiments *experiments, struct error *error)
{
    const struct shard *shard = &experiments->model->shard;
    struct groups groups;
    groups_of_labels(&groups, shard, experiments->order, shard->pages);
    bool ok =
        gossip(&(struct watch){experiments, &groups, shard->share, .run = &experiments->full_order},
               error);
    groups_free(&groups);
    return ok;
}

static void take_round(void *context, const struct simulation_sample *sample)
{
    struct series *bounds = context;
    if (sample->stage == STAGE_EXACT && isfinite(sample->bound))
        series_add(bounds, (double)sample->step, sample->bound);
}

static void refine(struct experiments *experiments, const struct groups *groups, double tolerance)
{
    struct simulation simulation = simulation_for(experiments);
    struct error error;
    simulation.settings.tolerance = tolerance;
    simulation.members = MOST_MEMBERS;
    simulation.stage = STAGE_EXACT;
    simulation.take = take_round;
    simulation.context = &experiments->refinement;
    experiments->refined = simulation_run(&simulation, experiments->model, groups, &error);
    experiments->members = simulation.member_count;
    if (!experiments->refined)
        terminal_note("the simulated refinement fell short: %s", error.text);
}

static void run_live(struct experiments *experiments, double tolerance)
{
    struct live_run *run = &experiments->live;
    struct error error;
    *run = (struct live_run){simulation_for(experiments).settings, MOST_MEMBERS, .delay_ms = 20,
                             .last_phase = PHASE_RETURN};
    run->settings.tolerance = tolerance;
    if (!live_run(run, experiments->model, &error))
        terminal_note("the simulated live ranks fell short: %s", error.text);
}

bool experiments_run(struct experiments *experiments, const struct model *model, uint64_t seed,
                     double tolerance, struct error *error)
{
    *experiments = (struct experiments){.model = model,
                                        .order = order_pages(&model->shard),
                                        .seed = seed,
                                        .steps = MOST_STEPS,
                                        .alpha = settings_default().alpha};
    while (experiments->steps > LEAST_STEPS &&
           experiments->steps * size_of(&model->shard) > GOSSIP_WORK)
        experiments->steps /= 10;
    sweep_deltas(&experiments->sweep, model);
    struct groups groups;
    groups_split(&groups, &model->shard, model->delta);
    bool ok = run_aggregated(experiments, &groups, error) && run_full_order(experiments, error);
    if (ok) {
        refine(experiments, &groups, tolerance);
        run_live(experiments, tolerance);
    }
    groups_free(&groups);
    return ok;
}

static void put_run(struct json_writer *json, const char *key, const struct gossip_run *run)
{
    json_open_object(json, key);
    json_put_count(json, "groups", run->groups);
    json_put_number(json, "error", run->error);
    json_put_count(json, "values_sent", run->values_sent);
    json_close(json);
}

void experiments_put(struct json_writer *json, const struct experiments *experiments)
{
    const struct series *bounds = &experiments->refinement;
    struct point last = bounds->count ? bounds->points[bounds->count - 1] : (struct point){0, NAN};
    json_open_object(json, "experiments");
    json_put_count(json, "steps", experiments->steps);
    put_run(json, "aggregated", &experiments->aggregated);
    put_run(json, "full_order", &experiments->full_order);
    json_open_object(json, "refinement");
    json_put_count(json, "members", experiments->members);
    json_put_count(json, "rounds", (uint64_t)last.x);
    json_put_number(json, "error_bound", last.y);
    json_close(json);
    json_open_object(json, "live");
    live_output_phases(json, &experiments->live);
    json_close(json);
    json_close(json);
}

void experiments_free(struct experiments *experiments)
{
    sweep_free(&experiments->sweep);
    free(experiments->order);
    free(experiments->oneshot);
    series_free(&experiments->aggregated.errors);
    series_free(&experiments->full_order.errors);
    series_free(&experiments->refinement);
    free(experiments->live.samples);
    for (unsigned i = 0; i < PLOT_COLOURS; i++)
        series_free(&experiments->paths[i]);
    *experiments = (struct experiments){0};
}
