/* ψ of real nodes in a virtual world, against a dense solution for ξ′. */

#include "common/rank/aggregate.h"
#include "common/wire/datagram.h"
#include "common/wire/message.h"
#include "ctl/lab/simulate/populate.h"
#include "tests/unit/fixture.h"
#include "tests/unit/unit.h"

struct setting {
    struct model model;
    struct groups groups;
    double *aggregated;
    struct world world;
    struct names seen;
};

static void start(struct setting *setting, uint64_t seed,
                  void (*adjust)(struct settings *, uint32_t))
{
    struct error error;
    struct model *model = &setting->model;
    uint64_t pairs;
    char *list = fixture_random_list(&(struct random){5}, 60, 5, 0.4);
    *setting = (struct setting){.model = {.damping = 0.85, .delta = 0.5}};
    CU_ASSERT(fixture_read(&model->web, list, &error));
    /* Were all sites alike, dividing by the total would hide most of any bias. */
    for (uint32_t page = 12; page < 60; page++)
        for (uint32_t favourite = 0; favourite < 6; favourite++)
            CU_ASSERT(web_add_link(&model->web, page, favourite, 1, &error));
    central_shard(&model->shard, &model->web, model->dangling, NULL);
    groups_split(&setting->groups, &model->shard, model->delta);
    struct matrix phi = aggregate_matrix(&model->shard, &setting->groups, NULL, 0);
    setting->aggregated = fixture_dense_solve(&phi, 0.85, setting->groups.teleport);
    matrix_free(&phi);
    free(list);

    world_init(&setting->world, 5, seed);
    setting->world.delay = 0.02;
    CU_ASSERT(
        simulation_populate(&setting->world, model, 5, settings_default(), adjust, &pairs, &error));
    CU_ASSERT(world_link(&setting->world, 10));
}

/* The error after so many ticks of the default period, and frees the setting. */
static double error_after(struct setting *setting, double ticks)
{
    world_run(&setting->world, ticks * settings_default().tick_ms / 1000);
    double *psi = simulation_psi(&setting->world, &setting->model.shard, &setting->groups);
    double error = fixture_distance(psi, setting->aggregated, setting->groups.count);
    free(psi);
    free(setting->aggregated);
    world_free(&setting->world);
    names_free(&setting->seen);
    groups_free(&setting->groups);
    model_free(&setting->model);
    return error;
}

/* An undisturbed run gets to about half of this in as many ticks. */
#define TICKS 6000
#define UNBIASED 0.04

static void spread_periods(struct settings *settings, uint32_t member)
{
    settings->tick_ms *= member % 2 ? 2 : 0.5;
}

static void spread_alphas(struct settings *settings, uint32_t member)
{
    settings->alpha = member % 2 ? 0.25 : 1;
}

static void spread_partitions(struct settings *settings, uint32_t member)
{
    settings->partition = (int)(member % 3);
}

TEST(members_need_not_agree_on_period_alpha_or_partition)
{
    void (*const adjustments[])(struct settings *, uint32_t) = {NULL, spread_periods, spread_alphas,
                                                                spread_partitions};
    for (size_t i = 0; i < COUNT_OF(adjustments); i++) {
        struct setting setting;
        start(&setting, i, adjustments[i]);
        CHECK_NEAR(error_after(&setting, TICKS), 0, UNBIASED);
    }
}

/* Datagrams that UDP does not deliver go on in the session. This has the world's `datagram` hook
 * drop them there too. */
static struct blob *filter_in_session(void *context, struct host *from, struct host *to,
                                      uint8_t type, const struct blob *message)
{
    struct blob datagram = {.size = message->size, .data = message->data};
    bool passes =
        type != MESSAGE_DATAGRAM || from->world->hooks.datagram(context, from, to, &datagram);
    return passes ? NULL : blob_of(&(struct buffer){0});
}

static bool only_first_sending(void *context, struct host *from, struct host *to,
                               struct blob *datagram)
{
    struct names *seen = context;
    uint32_t known = seen->count;
    (void)from;
    (void)to;
    return datagram->size < DATAGRAM_HEADER_SIZE ||
           names_add(seen, (const char *)datagram->data, datagram->size) == known;
}

TEST(loss_repeats_and_overtaking_leave_no_bias_thanks_to_resending)
{
    for (int resending = 0; resending < 2; resending++) {
        struct setting setting;
        start(&setting, 1, NULL);
        setting.world.loss = setting.world.duplication = 0.2;
        setting.world.delay = 0.3;
        if (!resending)
            setting.world.hooks = (struct world_hooks){.context = &setting.seen,
                                                       .datagram = only_first_sending,
                                                       .tamper = filter_in_session};
        double error = error_after(&setting, TICKS);
        CU_ASSERT(resending ? error < UNBIASED : error > 2 * UNBIASED);
    }
}

static bool nothing_new_once_loss_ends(void *context, struct host *from, struct host *to,
                                       struct blob *datagram)
{
    struct setting *setting = context;
    (void)from;
    (void)to;
    if (setting->world.loss > 0)
        names_add(&setting->seen, (const char *)datagram->data, datagram->size);
    return datagram->size < DATAGRAM_HEADER_SIZE ||
           names_find(&setting->seen, (const char *)datagram->data, datagram->size) != NONE;
}

TEST(each_value_that_is_sent_is_added_exactly_once)
{
    struct setting setting;
    start(&setting, 2, NULL);
    struct world *world = &setting.world;
    double sent = 0, added = 0;
    world->hooks = (struct world_hooks){
        .context = &setting, .datagram = nothing_new_once_loss_ends, .tamper = filter_in_session};
    world->loss = world->duplication = 0.3;
    world_run(world, 100);
    for (uint32_t k = 0; k < world->count; k++)
        sent += node_counters(world->hosts[k].node)->value_sent;
    world->loss = 0; /* and no new datagram gets through */
    world_run(world, 10);
    for (uint32_t k = 0; k < world->count; k++)
        added += node_counters(world->hosts[k].node)->value_added;
    CU_ASSERT(sent > 100);
    CHECK_NEAR(added, sent, 1e-9 * sent);
    error_after(&setting, 0);
}

TEST(an_outage_washes_out)
{
    struct setting setting;
    start(&setting, 3, NULL);
    world_run(&setting.world, 100);
    host_crash(&setting.world.hosts[2], true);
    world_run(&setting.world, 100);
    host_start(&setting.world.hosts[2]);
    CHECK_NEAR(error_after(&setting, TICKS), 0, UNBIASED);
}

/* Has member 0 send one datagram with the largest value that is allowed to member 1. */
static void send_huge_value(struct world *world)
{
    struct host *from = &world->hosts[0], *to = &world->hosts[1];
    const struct gossiping *gossiping = &to->node->gossiping;
    struct datagram datagram = {.kind = LABEL_VALUES,
                                .recipient = identity_member(&to->data->identity)->id,
                                .grouping = gossiping->ticker.grouping,
                                .epoch = gossiping->receiver.replay.epoch,
                                .count = 1,
                                .entries = {{0, DATAGRAM_VALUE_LIMIT}}};
    struct buffer bytes = {0};
    datagram_write(&datagram, &from->data->identity, &bytes);
    struct blob *blob = blob_of(&bytes);
    host_inject(from, to, blob);
    blob_release(blob);
    world_run(world, 1);
    CU_ASSERT(node_counters(to->node)->value_added >= DATAGRAM_VALUE_LIMIT);
}

/* Each restart gives the member's neighbours a new plan, and so a new estimate. */
TEST(a_huge_value_washes_out_even_while_plans_keep_changing)
{
    for (int restarts = 0; restarts <= 8; restarts += 8) {
        struct setting setting;
        start(&setting, 4, NULL);
        world_run(&setting.world, 100);
        send_huge_value(&setting.world);
        for (int i = 0; i < restarts; i++) {
            world_run(&setting.world, 200);
            host_crash(&setting.world.hosts[2 + i % 2], false);
            host_start(&setting.world.hosts[2 + i % 2]);
        }
        CHECK_NEAR(error_after(&setting, TICKS), 0, UNBIASED);
    }
}
