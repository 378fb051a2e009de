#include "ctl/lab/simulate/populate.h"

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
        struct portion *portion = &division.portions[k];
        struct settings own = settings;
        if (adjust)
            adjust(&own, k);
        terminal_progress("setting up member %u of %u", k + 1, division.count);
        struct member_data *data = member_data_new(
            &(struct identity){roster, k, keys[k], &scheme_stand_in}, &own, &portion->web);
        member_data_set_teleport(data, portion->teleport);
        portion->teleport = NULL;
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

double *simulation_psi(const struct world *world, const struct shard *shard,
                       const struct groups *groups)
{
    double *psi = NEW(double, groups->count);
    for (uint32_t k = 0; k < world->count; k++) {
        struct snapshot snapshot = node_snapshot(world->hosts[k].node);
        const struct view *view = snapshot.view;
        for (uint32_t group = 0; view && group < view->groups.count; group++) {
            const char *name = shard_page_name(&view->shard, view->groups.first[group]);
            psi[groups->of[shard->row_of[names_find_text(&shard->web->names, name)]]] +=
                snapshot.psi[group];
        }
        snapshot_free(&snapshot);
    }
    central_normalise(psi, groups->count);
    return psi;
}
