#include "ctl/lab/simulate/live_run.h"

#include <math.h>

#include "common/wire/message.h"
#include "ctl/cli/terminal.h"
#include "ctl/lab/simulate/populate.h"

const char *const live_phase_names[] = {"cold", "change", "outage", "return", NULL};

enum {
    NEW_LINKS = 3,
    STEPS_PER_SAMPLE = 5,
};
/* In virtual seconds. */
#define STEP 0.05
#define REST_TIME 2.0 /* between phases */
#define PHASE_LIMIT 3600.0

struct state {
    struct live_run *run;
    struct world world;
    /* The model with the new links. It owns only its arrays of links and weights. */
    struct model model;
    double *truth; /* x*, by the model's pages */
    struct random random;
    uint32_t site; /* that changes */
    struct host *changing, *absent;
    struct live_sample now;
};

static struct blob *count_message(void *context, struct host *from, struct host *to, uint8_t type,
                                  const struct blob *message)
{
    struct live_sample *counts = context;
    (void)from;
    (void)to;
    (void)message;
    counts->flows += type == MESSAGE_FLOW;
    counts->summaries += type == MESSAGE_SUMMARY || type == MESSAGE_RELAY;
    counts->tallies += type == MESSAGE_TALLY;
    return NULL;
}

static void find_truth(struct state *state)
{
    const struct model *model = &state->model;
    struct shard changed;
    central_shard(&changed, &model->web, model->dangling, model->teleport);
    double *ranks = simulation_truth(&changed, model->damping);
    for (uint32_t page = 0; page < model->shard.pages; page++)
        state->truth[page] = ranks[changed.row_of[model->shard.name[page]]];
    shard_free(&changed);
    free(ranks);
}

/* What a host serves; or, if it is down, what it served last. */
static const struct result *result_of(const struct host *host)
{
    return host->node ? node_result(host->node) : host->stored;
}

/* The one tally that all who are up serve, if that is of the present links; or NULL. */
static const struct result_header *common_tally(const struct world *world)
{
    const struct result_header *header = NULL;
    for (const struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        if (!result_is_for(result_of(host), host->data) ||
            (host->node && header && header->job != result_of(host)->header.job))
            return NULL;
        header = host->node ? &result_of(host)->header : header;
    }
    return header;
}

/* A tally counts an absent member's last values, so they are divided by that tally's total. */
static double served_error(const struct state *state, const struct result_header *tally)
{
    const struct shard *shard = &state->model.shard;
    double *ranks = NEW(double, shard->pages);
    bool whole = true;
    for (uint32_t k = 0; whole && k < state->world.count; k++) {
        const struct result *result = result_of(&state->world.hosts[k]);
        whole = result;
        if (result)
            simulation_add_ranks(ranks, shard, result, tally ? tally->total : result->header.total);
    }
    double error = whole ? simulation_distance(ranks, state->truth, shard->pages) : NAN;
    free(ranks);
    return error;
}

static double working_error(const struct state *state)
{
    const struct shard *shard = &state->model.shard;
    double *values = memory_copy(shard->teleport, shard->pages, sizeof *values);
    for (const struct host *host = state->world.hosts;
         host < state->world.hosts + state->world.count; host++) {
        const struct workspace *own = host->node ? &host->node->live.solving.workspace : NULL;
        for (uint32_t page = 0; own && own->view && page < own->view->shard.pages; page++)
            values[simulation_page(shard, shard_page_name(&own->view->shard, page))] =
                own->values[page];
        if (!(own && own->view) && host->stored)
            simulation_add_ranks(values, shard, host->stored, 1);
    }
    central_normalise(values, shard->pages);
    double error = simulation_distance(values, state->truth, shard->pages);
    free(values);
    return error;
}

static struct live_sample take_sample(struct state *state)
{
    struct live_run *run = state->run;
    const struct traffic *traffic = &state->world.traffic;
    const struct result_header *tally = common_tally(&state->world);
    struct live_sample *sample = &state->now;
    sample->time = state->world.now;
    sample->error = served_error(state, tally);
    sample->bound = tally && isfinite(tally->summary.bound) ? tally->summary.bound : NAN;
    sample->working_error = working_error(state);
    sample->packets = traffic->datagrams + traffic->messages;
    sample->bytes = traffic->datagram_bytes + traffic->message_bytes;
    GROW(run->samples, run->capacity, run->count + 1);
    terminal_progress("%s, %.2f s: the values are %.3g off", live_phase_names[sample->phase],
                      sample->time, sample->working_error);
    return run->samples[run->count++] = *sample;
}

/* Whether all who are up have settled, on a tally that counts everyone and knows who is away. */
static bool is_settled(const struct state *state, struct error *waiting)
{
    const struct world *world = &state->world;
    if (!world_is_settled(world, waiting))
        return false;
    const struct result_header *tally = common_tally(world);
    return (tally && tally->members == world->count &&
            tally->away_count == (state->now.phase == PHASE_OUTAGE)) ||
           FAIL(waiting, "no one tally counts them all");
}

static bool settle(struct state *state, struct error *error)
{
    struct live_run *run = state->run;
    enum live_phase phase = state->now.phase;
    run->starts[phase] = take_sample(state);
    for (unsigned step = 1; step * STEP < PHASE_LIMIT; step++) {
        world_run(&state->world, STEP);
        if (is_settled(state, error)) {
            run->ends[run->phase_count++] = take_sample(state);
            return true;
        }
        if (step % STEPS_PER_SAMPLE == 0)
            take_sample(state);
    }
    return FAIL_AT(error, "the members did not settle in %g virtual seconds", PHASE_LIMIT);
}

/* The name of a random page of the site that changes. */
static uint32_t page_of_site(struct state *state)
{
    const struct shard *shard = &state->model.shard;
    uint32_t page;
    do
        page = random_below(&state->random, shard->pages);
    while (shard->site[page] != state->site);
    return shard->name[page];
}

static bool add_links(struct state *state, struct error *error)
{
    for (int i = 0; i < NEW_LINKS; i++) {
        uint32_t source = page_of_site(state), target = page_of_site(state);
        if (!web_add_link(&state->model.web, source, target, 1, error))
            return false;
    }
    find_truth(state);
    return simulation_reload(state->changing, &state->model, error);
}

/* The site is that of a random page. */
static void choose_members(struct state *state)
{
    const struct shard *shard = &state->model.shard;
    uint32_t name = shard->name[random_below(&state->random, shard->pages)];
    state->site = shard->site[shard->row_of[name]];
    for (struct host *host = state->world.hosts; host < state->world.hosts + state->world.count;
         host++) {
        if (view_page(node_view(host->node), web_name(shard->web, name)) != NONE)
            state->changing = host;
        else if (!state->absent || host->data->pages > state->absent->data->pages)
            state->absent = host;
    }
}

static bool start_cold(struct state *state, struct error *error)
{
    struct live_run *run = state->run;
    struct world *world = &state->world;
    uint64_t first = member_data_roster(world->hosts->data)->rising_ids[0];
    world->timed = &world->hosts[names_find(&world->ids, (const char *)&first, sizeof first)];
    if (!settle(state, error))
        return false;
    run->tallier = host_message_load(world->timed);
    run->tallier_seconds = world->timed_seconds;
    for (uint32_t k = 0; k < world->count; k++)
        if (host_message_load(&world->hosts[k]).message_bytes > run->busiest.message_bytes)
            run->busiest = host_message_load(&world->hosts[k]);
    choose_members(state);
    return true;
}

static bool run_phase(struct state *state, enum live_phase phase, struct error *error)
{
    world_run(&state->world, REST_TIME);
    take_sample(state);
    state->now.phase = phase;
    if (phase == PHASE_OUTAGE)
        host_crash(state->absent, false);
    if (phase == PHASE_RETURN)
        host_start(state->absent);
    return (phase == PHASE_RETURN || add_links(state, error)) && settle(state, error);
}

bool live_run(struct live_run *run, const struct model *model, struct error *error)
{
    struct state state = {run, .model = *model, .truth = NEW(double, model->shard.pages),
                          .random = {~run->settings.seed}};
    struct web *web = &state.model.web;
    web->links = memory_copy(web->links, web->link_count, sizeof *web->links);
    web->weights =
        web->weighted ? memory_copy(web->weights, web->link_count, sizeof *web->weights) : NULL;
    web->link_capacity = web->weight_capacity = web->link_count;
    run->settings.live = true;
    run->member_count = simulation_init(&state.world, model, run->members, run->settings.seed);
    state.world.loss = run->loss;
    state.world.delay = run->delay_ms / 1000;
    state.world.hooks = (struct world_hooks){.context = &state.now, .tamper = count_message};
    find_truth(&state);
    bool ok = simulation_populate(&state.world, model, run->member_count, run->settings, NULL,
                                  &run->linked_pairs, error) &&
              start_cold(&state, error);
    for (enum live_phase phase = PHASE_CHANGE;
         ok && phase <= run->last_phase && (phase < PHASE_OUTAGE || state.absent); phase++)
        ok = run_phase(&state, phase, error);
    world_free(&state.world);
    free(web->links);
    free(web->weights);
    free(state.truth);
    return ok;
}
