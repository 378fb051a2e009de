#include "tests/sim/live_world.h"

#include "tests/sim/require.h"
#include "tests/unit/fixture.h"

static void find_truth(struct live_world *live)
{
    struct shard shard;
    central_shard(&shard, &live->model.web, live->model.dangling, NULL);
    free(live->truth);
    live->truth = fixture_dense_solve(&shard.links, live->model.damping, shard.teleport);
    shard_free(&shard);
}

static struct blob *on_message(void *context, struct host *from, struct host *to, uint8_t type,
                               const struct blob *message)
{
    struct live_world *live = context;
    live->sent[type]++;
    return from == live->liar ? liar_tell(live->lie, from, to, type, message) : NULL;
}

struct host *live_world_start(struct live_world *live, uint32_t pages, uint32_t sites,
                              enum dangling dangling, uint64_t seed)
{
    struct settings settings = settings_default();
    struct error error;
    uint64_t pairs;
    *live = (struct live_world){.model = {.damping = 0.85, .delta = 0.5, .dangling = dangling},
                                .random = {seed}};
    char *list = fixture_random_list(&live->random, pages, sites, 0.3);
    require(fixture_read(&live->model.web, list, &error), &error);
    free(list);
    central_shard(&live->model.shard, &live->model.web, dangling, NULL);
    find_truth(live);
    settings.live = true;
    settings.tick_ms = TICK_MS_LIMIT; /* gossip would only take time */
    uint32_t members = simulation_init(&live->world, &live->model, 0, seed);
    live->world.replay_capacity = 64;
    live->world.delay = 0.02;
    live->world.hooks = (struct world_hooks){.context = live, .tamper = on_message};
    require(
        simulation_populate(&live->world, &live->model, members, settings, NULL, &pairs, &error),
        &error);
    return live->world.hosts;
}

void live_world_free(struct live_world *live)
{
    world_free(&live->world);
    model_free(&live->model);
    free(live->truth);
}

static uint32_t any_name(struct live_world *live, const struct host *host)
{
    const struct member_data *data = host->data;
    uint32_t name;
    do
        name = random_below(&live->random, data->web.names.count);
    while (data->resolved[name] != name);
    return names_find_text(&live->model.web.names, web_name(&data->web, name));
}

void live_world_link(struct live_world *live, struct host *from, const struct host *to)
{
    struct web *web = &live->model.web;
    struct error error;
    struct link link;
    for (bool known = true; known;) {
        link.source = any_name(live, from);
        link.target = any_name(live, to);
        known = false;
        for (size_t i = 0; i < web->link_count; i++)
            known |= web->links[i].source == link.source && web->links[i].target == link.target;
    }
    require(web_add_link(web, link.source, link.target, 1, &error) &&
                simulation_reload(from, &live->model, &error),
            &error);
    find_truth(live);
}

static bool has_settled(const struct world *world)
{
    struct error waiting;
    uint64_t tally = 0;
    bool settled = world_is_settled(world, &waiting);
    for (const struct host *host = world->hosts; settled && host < world->hosts + world->count;
         host++) {
        settled = !host->node || !tally || served(host)->job == tally;
        tally = host->node ? served(host)->job : tally;
    }
    return settled;
}

bool live_world_settle(struct live_world *live, double seconds)
{
    for (double until = live->world.now + seconds; live->world.now < until;) {
        world_run(&live->world, 0.5);
        if (has_settled(&live->world))
            return true;
    }
    return false;
}

double live_world_error(const struct live_world *live, const struct host *asked)
{
    const struct shard *shard = &live->model.shard;
    double *ranks = NEW(double, shard->pages);
    for (const struct host *host = live->world.hosts; host < live->world.hosts + live->world.count;
         host++)
        if (host->stored)
            simulation_add_ranks(ranks, shard, host->stored, served(asked ? asked : host)->total);
    double error = fixture_distance(ranks, live->truth, shard->pages);
    free(ranks);
    return error;
}

struct host *live_world_candidate(const struct live_world *live, uint32_t place)
{
    const uint64_t *id = &member_data_roster(live->world.hosts->data)->rising_ids[place];
    return &live->world.hosts[names_find(&live->world.ids, (const char *)id, sizeof *id)];
}
