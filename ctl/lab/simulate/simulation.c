#include "ctl/lab/simulate/simulation.h"

#include <math.h>

#include "common/rank/aggregate.h"
#include "common/rank/estimate.h"
#include "common/wire/datagram.h"
#include "ctl/cli/terminal.h"
#include "ctl/lab/simulate/populate.h"

/* In virtual seconds. */
#define LINKING_TIME 600.0
#define JOB_TIME 86400.0

struct run {
    struct simulation *simulation;
    const struct model *model;
    const struct groups *groups;
    double *aggregated; /* ξ′ */

    struct world world;
    double start;
    struct job_listener listener;
    bool ended, failed;
    struct error error;
};

static uint64_t next_sample(const struct simulation *simulation, uint64_t tick)
{
    uint64_t next = simulation->every ? tick + simulation->every : tick + 1;
    for (int step = 0; !simulation->every && tick; step++)
        if ((next = (uint64_t)llround(pow(10, step / 10.0))) > tick)
            break;
    return MIN(next, simulation->ticks);
}

/* Measures ψ, which must be normalised, reports the sample, and frees ψ. */
static void take_psi(const struct run *run, struct simulation_sample sample, double *psi)
{
    sample.psi = psi;
    sample.error = simulation_distance(psi, run->aggregated, run->groups->count);
    sample.bound = NAN;
    run->simulation->take(run->simulation->context, &sample);
    terminal_progress("tick %.0f of %.0f: ψ is %.3g off", (double)sample.step,
                      (double)run->simulation->ticks, sample.error);
    free(psi);
}

/* Measures the ranks, which must be normalised, reports the sample, and frees them. */
static void take_ranks(const struct run *run, struct simulation_sample sample, double *ranks)
{
    const struct shard *shard = &run->model->shard;
    double *truth = simulation_truth(shard, run->model->damping);
    sample.error = run->simulation->true_error = simulation_distance(ranks, truth, shard->pages);
    run->simulation->take(run->simulation->context, &sample);
    free(truth);
    free(ranks);
}

static void run_synchronously(struct run *run)
{
    const struct simulation *simulation = run->simulation;
    const struct shard *shard = &run->model->shard;
    const struct groups *groups = run->groups;
    struct matrix phi = aggregate_matrix(shard, groups, NULL, 0);
    uint32_t *site_of = NEW(uint32_t, groups->count);
    for (uint32_t group = 0; group < groups->count; group++)
        site_of[group] = shard->site[groups->first[group]];
    struct gossip gossip;
    struct estimate estimate;
    struct random random = {simulation->settings.seed};
    gossip_init(&gossip, &phi, simulation->settings.partition, site_of, simulation->settings.alpha,
                run->model->damping);
    estimate_start(&estimate, &gossip, groups->teleport, 1);

    struct simulation_sample sample = {.bound = NAN};
    for (uint64_t due = 0;; sample.step++) {
        if (sample.step == due) {
            double *psi = estimate_mean(&estimate, &gossip);
            central_normalise(psi, groups->count);
            sample.time = (double)sample.step * simulation->settings.tick_ms / 1000;
            sample.bytes = sample.packets * DATAGRAM_ENTRY_SIZE;
            take_psi(run, sample, psi);
            due = next_sample(simulation, due);
        }
        if (sample.step == simulation->ticks)
            break;
        sample.packets += estimate_spread(&estimate, &gossip, &random);
        estimate_gather(&estimate, &gossip, groups->teleport, 1, 0);
    }
    if (simulation->stage != STAGE_GROUPS) {
        double *psi = estimate_mean(&estimate, &gossip);
        double *ranks = central_oneshot(shard, groups, run->model->damping, psi, NULL);
        central_normalise(ranks, shard->pages);
        sample.stage = STAGE_ONESHOT;
        sample.step = 1;
        take_ranks(run, sample, ranks);
        free(psi);
    }
    estimate_free(&estimate);
    gossip_free(&gossip);
    matrix_free(&phi);
    free(site_of);
}

static struct traffic traffic_since(struct traffic now, struct traffic then)
{
    return (struct traffic){now.datagrams - then.datagrams,
                            now.datagram_bytes - then.datagram_bytes, now.messages - then.messages,
                            now.message_bytes - then.message_bytes};
}

static struct simulation_sample sample_now(const struct run *run, enum stage stage, uint64_t step,
                                           double bound)
{
    struct traffic traffic = traffic_since(run->world.traffic, run->simulation->linking);
    return (struct simulation_sample){stage,
                                      run->world.now - run->start,
                                      step,
                                      NAN,
                                      isfinite(bound) ? bound : NAN,
                                      traffic.datagrams + traffic.messages,
                                      traffic.datagram_bytes + traffic.message_bytes,
                                      NULL};
}

static void on_round(struct job_listener *listener, uint32_t round, double bound)
{
    struct run *run = CONTAINER_OF(listener, struct run, listener);
    struct simulation_sample sample = sample_now(run, run->simulation->stage, round, bound);
    terminal_progress("round %u: error at most %.2g", round, bound);
    /* The last round is given once its ranks are published, with their true error. */
    if (sample.stage == STAGE_EXACT && bound > run->simulation->settings.tolerance)
        run->simulation->take(run->simulation->context, &sample);
}

static void on_job_done(struct job_listener *listener, struct result *published,
                        const struct error *error)
{
    struct run *run = CONTAINER_OF(listener, struct run, listener);
    run->ended = true;
    run->failed = error;
    if (error)
        run->error = *error;
    if (published)
        run->simulation->summary = published->header.summary;
}

static double *published_ranks(const struct run *run)
{
    const struct shard *shard = &run->model->shard;
    double *ranks = NEW(double, shard->pages);
    for (uint32_t k = 0; k < run->world.count; k++) {
        const struct result *result = node_result(run->world.hosts[k].node);
        simulation_add_ranks(ranks, shard, result, result->header.total);
    }
    return ranks;
}

static void measure_loads(struct run *run, const struct host *leader)
{
    struct simulation *simulation = run->simulation;
    for (uint32_t k = 0; k < run->world.count; k++) {
        const struct host *host = &run->world.hosts[k];
        struct traffic load = host_message_load(host);
        if (host == leader)
            simulation->leader = load;
        else if (load.message_bytes > simulation->busiest.message_bytes)
            simulation->busiest = load;
    }
    simulation->leader_seconds = run->world.timed_seconds;
}

/* The member with the fewest neighbours leads, so that its load is that of leading. */
static struct host *choose_leader(struct world *world)
{
    struct host *leader = world->hosts;
    for (struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        if (node_view(host->node)->neighbour_count < node_view(leader->node)->neighbour_count)
            leader = host;
        host->sent = host->received = (struct traffic){0};
    }
    return leader;
}

static bool run_job(struct run *run, struct error *error)
{
    struct simulation *simulation = run->simulation;
    struct world *world = &run->world;
    struct host *leader = choose_leader(world);
    struct traffic before = world->traffic;
    struct job_request request = {simulation->stage == STAGE_EXACT ? JOB_REFINE : JOB_ONESHOT, 0,
                                  JOB_ROUNDS_DEFAULT, .timeout = JOB_TIMEOUT_DEFAULT};
    run->listener = (struct job_listener){.progress = on_round, .done = on_job_done};
    world->timed = leader;
    if (!node_lead(leader->node, &request, &run->listener, error))
        return false;
    host_reschedule(leader);
    for (double until = world->now + JOB_TIME; !run->ended && world_step(world, until);)
        continue;
    if (!run->ended || run->failed)
        return FAIL(error, "%s", run->ended ? run->error.text : "the job did not end");
    simulation->job = traffic_since(world->traffic, before);
    measure_loads(run, leader);
    take_ranks(
        run,
        sample_now(run, simulation->stage, simulation->summary.rounds, simulation->summary.bound),
        published_ranks(run));
    return true;
}

static bool run_nodes(struct run *run, struct error *error)
{
    struct simulation *simulation = run->simulation;
    struct world *world = &run->world;
    uint32_t members =
        simulation_init(world, run->model, simulation->members, simulation->settings.seed);
    world->loss = simulation->loss;
    world->delay = simulation->delay_ms / 1000;
    if (!simulation_populate(world, run->model, members, simulation->settings, NULL,
                             &simulation->linked_pairs, error))
        return false;
    terminal_progress("linking %u members", members);
    if (!world_link(world, LINKING_TIME))
        return FAIL(error, "the members did not link in %g virtual seconds; lower --delay-ms",
                    LINKING_TIME);
    simulation->member_count = members;
    simulation->linking = world->traffic;
    run->start = world->now;

    for (uint64_t tick = 0;; tick = next_sample(simulation, tick)) {
        world_run(world,
                  run->start + (double)tick * simulation->settings.tick_ms / 1000 - world->now);
        take_psi(run, sample_now(run, STAGE_GROUPS, tick, NAN),
                 simulation_psi(world, &run->model->shard, run->groups));
        if (tick == simulation->ticks)
            break;
    }
    return simulation->stage == STAGE_GROUPS || run_job(run, error);
}

bool simulation_run(struct simulation *simulation, const struct model *model,
                    const struct groups *groups, struct error *error)
{
    struct run run = {.simulation = simulation, .model = model, .groups = groups};
    run.aggregated = central_groups(&model->shard, groups, model->damping, NULL);
    central_normalise(run.aggregated, groups->count);
    if (simulation->synchronous)
        run_synchronously(&run);
    bool ok = simulation->synchronous || run_nodes(&run, error);
    world_free(&run.world);
    free(run.aggregated);
    return ok;
}
