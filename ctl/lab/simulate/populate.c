#include "ctl/lab/simulate/populate.h"

#include <math.h>
#include <stdio.h>

#include "ctl/cli/terminal.h"
#include "ctl/testbed/division.h"

static struct key key_of(uint32_t member)
{
    uint8_t seed[KEY_SEED_SIZE] = {(uint8_t)member, (uint8_t)(member >> 8),
                                   (uint8_t)(member >> 16)};
    struct key key;
    key_from_seed(&key, seed);
    return key;
}

uint32_t simulation_init(struct world *world, const struct model *model, uint64_t members,
                         uint64_t seed)
{
    uint32_t sites = model->shard.site_names.count,
             count = members ? (uint32_t)MIN(members, sites) : sites;
    world_init(world, count, seed);
    /* Full-sized filters for thousands of members would take gigabytes. A sender hears of the
     * epoch every few seconds, and a small filter only makes some values late. */
    while (world->replay_capacity > 512 && (uint64_t)world->replay_capacity * count > 1 << 23)
        world->replay_capacity /= 2;
    return count;
}

/* Takes over the portion's content. */
static struct member_data *data_of(struct portion *portion, const struct identity *identity,
                                   const struct settings *settings)
{
    struct member_data *data = member_data_new(identity, settings, &portion->web);
    member_data_set_teleport(data, portion->teleport);
    portion->teleport = NULL;
    return data;
}

bool simulation_populate(struct world *world, const struct model *model, uint32_t members,
                         struct settings settings,
                         void (*adjust)(struct settings *settings, uint32_t member),
                         uint64_t *linked_pairs, struct error *error)
{
    struct division division = {0};
    struct roster *roster = roster_new("simulation", model->damping, model->dangling, error);
    bool ok = roster && division_make(&division, model, members, error);
    struct key *keys = NEW(struct key, division.count);
    for (uint32_t k = 0; ok && k < division.count; k++) {
        keys[k] = key_of(k);
        struct address address = {.port = 1};
        snprintf(address.host, sizeof address.host, "10.%u.%u.%u", k >> 16, k >> 8 & 255, k & 255);
        ok = division_enrol(&division, k, roster, &address, &keys[k], error);
    }
    if (ok)
        roster_seal(roster);
    settings.delta = model->delta;
    for (uint32_t k = 0; ok && k < division.count; k++) {
        struct settings own = settings;
        if (adjust)
            adjust(&own, k);
        terminal_progress("setting up member %u of %u", k + 1, division.count);
        struct member_data *data =
            data_of(&division.portions[k],
                    &(struct identity){roster, k, keys[k], .scheme = &scheme_stand_in}, &own);
        world_add(world, data);
        member_data_release(data);
    }
    for (uint32_t k = 0; ok && k < world->count; k++)
        host_start(&world->hosts[k]);
    *linked_pairs = division.linked_pairs;
    free(keys);
    division_free(&division);
    roster_release(roster);
    return ok;
}

bool simulation_reload(struct host *host, const struct model *model, struct error *error)
{
    struct division division = {0};
    bool ok = division_make(&division, model, host->world->count, error);
    if (ok) {
        struct member_data *data = data_of(&division.portions[host_number(host)],
                                           &host->data->identity, &host->data->settings);
        host_reload(host, data);
        member_data_release(data);
    }
    division_free(&division);
    return ok;
}

double *simulation_psi(const struct world *world, const struct shard *shard,
                       const struct groups *groups)
{
    double *psi = NEW(double, groups->count);
    for (uint32_t k = 0; k < world->count; k++) {
        struct snapshot snapshot = node_snapshot(world->hosts[k].node);
        const struct view *view = snapshot.view;
        for (uint32_t group = 0; view && group < view->groups.count; group++) {
            const char *name = shard_page_name(&view->shard, view->groups.first[group]);
            psi[groups->of[simulation_page(shard, name)]] += snapshot.psi[group];
        }
        snapshot_free(&snapshot);
    }
    central_normalise(psi, groups->count);
    return psi;
}

uint32_t simulation_page(const struct shard *shard, const char *name)
{
    return shard->row_of[names_find_text(&shard->web->names, name)];
}

void simulation_add_ranks(double *ranks, const struct shard *shard, const struct result *result,
                          double total)
{
    for (uint32_t i = 0; i < result->pages.count; i++)
        ranks[simulation_page(shard, names_text(&result->pages, i))] = result->values[i] / total;
}

double *simulation_truth(const struct shard *shard, double damping)
{
    struct parallel parallel = parallel_of(0);
    struct central_exact exact = {.tolerance = 1e-13, .sweep_limit = UINT32_MAX};
    double *truth = central_exact(shard, damping, &exact, &parallel);
    central_normalise(truth, shard->pages);
    return truth;
}

double simulation_distance(const double *a, const double *b, uint32_t count)
{
    struct sum sum = {0};
    for (uint32_t i = 0; i < count; i++)
        sum_add(&sum, fabs(a[i] - b[i]));
    return sum_value(sum);
}
