/* What one member can make the others do in live ranks, by restlessness or by lies. */
#include "common/wire/message.h"
#include "tests/sim/live_world.h"
#include "tests/unit/unit.h"

/* In seconds. The budgets are spent well within the first. */
#define WARMING_TIME 900.0
#define WATCHING_TIME 200.0

static void reload_often(struct live_world *live, struct host *host)
{
    struct web *web = &live->model.web;
    struct error error;
    /* It drops the link that was added last, and puts it back. */
    for (int step = -1; step <= 1; step += 2) {
        web->link_count += step;
        CU_ASSERT(simulation_reload(host, &live->model, &error));
        world_run(&live->world, 0.3);
    }
}

static void flap(struct live_world *live, struct host *host)
{
    host_crash(host, false);
    world_run(&live->world, 0.3);
    host_start(host);
    world_run(&live->world, 0.7);
}

/* It sends a new flow to each neighbour, twenty times a second. None is above the true one. */
static void change_flows(struct live_world *live, struct host *host)
{
    struct peers *peers = &host->node->peers;
    FOR_EACH_PEER (peers, peer) {
        struct flow flow;
        if (!flow_read(&flow, flow_record_of(&host->node->live.solving, peer)->flows.sent))
            continue;
        for (uint32_t i = 0; i < flow.count; i++)
            flow.values[i] *= random_unit(&live->random);
        flow.receipt.version.series = random_next(&live->random) | 1;
        peers_send_once(peers, peer, MESSAGE_FLOW,
                        flow_write(&flow, &host->data->identity, peer->id));
        flow_free(&flow);
    }
    host_reschedule(host);
    world_run(&live->world, 0.05);
}

static void check_paced(void (*trouble)(struct live_world *, struct host *), double work_time)
{
    struct live_world live;
    live_world_start(&live, 40, 4, DANGLING_BACKLINK, 3);
    struct host *restless = live_world_candidate(&live, 3), *other = live_world_candidate(&live, 2);
    struct world *world = &live.world;
    CU_ASSERT_FATAL(live_world_settle(&live, 30));
    live_world_link(&live, restless, other);
    world->work_time = work_time;
    while (world->now < WARMING_TIME)
        trouble(&live, restless);
    uint64_t turns = other->node->live.solving.turns, writes = other->writes;
    while (world->now < WARMING_TIME + WATCHING_TIME)
        trouble(&live, restless);
    turns = other->node->live.solving.turns - turns;
    CU_ASSERT(turns > 0 && (double)turns <= 2 * WATCHING_TIME + 2);
    CU_ASSERT((double)turns * work_time <= 0.12 * WATCHING_TIME);
    CU_ASSERT((double)(other->writes - writes) <= 2 * WATCHING_TIME / 5 + 2);

    /* A change of its own is still published. */
    struct link last = live.model.web.links[--live.model.web.link_count];
    struct error error;
    live_world_link(&live, other, other);
    CU_ASSERT(web_add_link(&live.model.web, last.source, last.target, 1, &error));
    for (double until = world->now + 60;
         !result_is_for(other->stored, other->data) && world->now < until;)
        trouble(&live, restless);
    CU_ASSERT(result_is_for(other->stored, other->data));
    live_world_free(&live);
}

TEST(endless_reloads_cost_the_others_a_bounded_amount)
{
    check_paced(reload_often, 0.001);
}

TEST(a_flapping_neighbour_costs_a_bounded_amount)
{
    check_paced(flap, 0.001);
}

TEST(a_flow_that_keeps_changing_costs_a_bounded_amount)
{
    check_paced(change_flows, 0.001);
    check_paced(change_flows, 0.5);
}

TEST(a_member_that_cannot_keep_up_slows_its_neighbours_down)
{
    struct live_world live;
    struct host *hosts = live_world_start(&live, 200, 4, DANGLING_BACKLINK, 3);
    world_run(&live.world, 0.5);
    /* It is stopped for most of each second, as on an overloaded machine. */
    for (int second = 0; second < 10; second++) {
        host_pause(hosts, 0.9);
        world_run(&live.world, 1);
    }
    for (int k = 1; k < 4; k++)
        CU_ASSERT(hosts[k].node->live.solving.turns < 60); /* at full speed it is 100 */
    CU_ASSERT(live_world_settle(&live, 30));
    CU_ASSERT(live_world_error(&live, hosts) <= 1e-9);

    uint64_t sent = live.sent[MESSAGE_SLOWER];
    live_world_link(&live, hosts, hosts);
    CU_ASSERT(live_world_settle(&live, 10));
    CU_ASSERT(sent > 0 && live.sent[MESSAGE_SLOWER] == sent);
    live_world_free(&live);
}

/* Each summary of the liar says that it serves the result of yet another job. */
static struct blob *name_a_job(void *context, struct host *from, struct host *to, uint8_t type,
                               const struct blob *message)
{
    struct live_world *live = context;
    struct live_summary summary;
    (void)to;
    if (from != live->liar || type != MESSAGE_SUMMARY || !live_summary_read(&summary, message))
        return NULL;
    summary.job = summary.serial;
    summary.job_members = 1;
    summary.outdated = false;
    struct blob *lie = live_summary_write(&summary, &from->data->identity);
    live_summary_free(&summary);
    return lie;
}

TEST(a_member_that_makes_up_jobs_does_not_stop_the_others)
{
    struct live_world live;
    live_world_start(&live, 200, 4, DANGLING_BACKLINK, 3);
    struct host *liar = live_world_candidate(&live, 3), *other = live_world_candidate(&live, 2);
    live.liar = liar;
    live.world.hooks.tamper = name_a_job;
    world_run(&live.world, 20);
    live_world_link(&live, other, other);
    for (int i = 0; i < 15; i++) {
        /* No tally fits its true summaries, but it must not turn to another tallier for that. */
        liar->node->live.publishing.asked_at = INFINITY;
        live_world_link(&live, liar, liar);
        world_run(&live.world, 3);
    }
    CU_ASSERT(result_is_for(other->stored, other->data));
    live_world_free(&live);
}

TEST(a_member_that_mints_rank_is_set_aside_by_all_and_later_let_back_in)
{
    /* Places 0 and 1 are the keepers'. In a roster of 70, few get the liar's summaries. */
    static const struct {
        enum lie lie;
        uint32_t members, place;
    } cases[] = {{LIE_INFLATE, 5, 0},
                 {LIE_INFLATE, 5, 3},
                 {LIE_WITHHOLD, 5, 1},
                 {LIE_FORGE, 5, 2},
                 {LIE_INFLATE, 70, 0}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct live_world live;
        struct host *hosts =
            live_world_start(&live, 8 * cases[i].members, cases[i].members, DANGLING_UNIFORM, i);
        struct host *liar = live_world_candidate(&live, cases[i].place);
        const char *name = identity_member(&liar->data->identity)->name;
        live.liar = liar;
        live.lie = cases[i].lie;
        /* Past the end of the first verdict. */
        for (int look = 0; look < 2; look++) {
            world_run(&live.world, look ? 140 : 40);
            for (const struct host *host = hosts; host < hosts + live.world.count; host++) {
                if (host == liar)
                    continue;
                const char *named = live_audit_failed(&host->node->live);
                CU_ASSERT_STRING_EQUAL(named ? named : "", name);
                CU_ASSERT_STRING_EQUAL(served(host)->set_aside, name);
                CU_ASSERT_STRING_EQUAL(served(host)->absent, name);
                CU_ASSERT(served(host)->summary.bound <= 1e-9);
            }
        }
        live.liar = NULL;
        host_crash(liar, false);
        /* While it is away, its last flows are never let back in. */
        world_run(&live.world, 10);
        const struct host *other = live_world_candidate(&live, 4);
        uint64_t turns = other->node->live.solving.turns;
        world_run(&live.world, 250);
        CU_ASSERT_EQUAL(other->node->live.solving.turns, turns);
        CU_ASSERT_STRING_EQUAL(served(other)->set_aside, name);
        host_start(liar);
        world_run(&live.world, 130);
        CU_ASSERT(live_world_settle(&live, 30));
        CU_ASSERT(live_world_error(&live, hosts) <= 1e-9);
        live_world_free(&live);
    }
}
