/* Members whose addresses have host names, and name servers that fail. */
#include "tests/sim/plain_world.h"
#include "tests/unit/unit.h"

/* Makes a world in which only m0 and the last member are to run, and the names of all between them
 * get no answer. m0's name is unknown, so each session comes from a call of its own. */
static struct host *among_dead_names(struct plain_world *plain, uint32_t dead)
{
    struct plain_roster roster = {.members = dead + 2, .host_names = true, .linked = true};
    struct host *hosts = plain_world_init(plain, roster, 1);
    for (uint32_t k = 1; k <= dead; k++)
        hosts[k].name_is_silent = true;
    hosts[0].name_ips = 0;
    return hosts;
}

static void restart(struct host *host, unsigned ip)
{
    host_crash(host, false);
    world_run(host->world, 0.5);
    host->ip = ip;
    host_start(host);
}

static bool gossips_to(struct host *host)
{
    const uint64_t *added = &node_counters(host->node)->datagrams[COUNT_ADDED], before = *added;
    world_run(host->world, 30);
    return *added > before;
}

TEST(names_without_an_answer_neither_delay_a_healthy_one_nor_get_it_blamed)
{
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, 6), *healthy = &hosts[7];
    host_start(healthy);
    host_start(&hosts[0]);
    CU_ASSERT(plain_await(&hosts[0], healthy, 0.2));
    for (int turn = 0; turn < 10; turn++) {
        world_run(&plain.world, 7);
        restart(healthy, 0);
        CU_ASSERT(plain_await(&hosts[0], healthy, 2));
    }
    CU_ASSERT(plain_world_logged(&plain, "m0: member \"m1\" is absent: cannot look up m1.test"));
    CU_ASSERT_FALSE(plain_world_logged(&plain, "cannot look up m7.test"));
    plain_world_free(&plain);
}

TEST(the_last_known_address_is_called_while_its_name_gets_no_answer)
{
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, 0);
    plain_world_start(&plain);
    world_run(&plain.world, 5);
    hosts[1].name_is_silent = true;
    restart(&hosts[1], 0);
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 2));
    CU_ASSERT(gossips_to(&hosts[1]));
    host_crash(&hosts[1], false);
    world_run(&plain.world, 1);
    CU_ASSERT_STRING_EQUAL(
        plain_peer(&hosts[0], &hosts[1])->problem,
        "cannot look up m1.test: no answer; at its last known address: connection refused");
    plain_world_free(&plain);
}

static void want_all(struct host *hosts, uint32_t first, uint32_t end, double seconds)
{
    for (double until = hosts->world->now + seconds; hosts->world->now < until;) {
        for (uint32_t k = first; k < end; k++)
            peers_want(&hosts->node->peers, plain_peer(hosts, &hosts[k]));
        host_reschedule(hosts);
        world_run(hosts->world, 0.25);
        CU_ASSERT(hosts->sessions.lookups.running_count <= LOOKUP_LIMIT);
    }
}

TEST(with_more_dead_names_than_places_a_healthy_one_waits_only_until_they_are_known)
{
    enum {
        DEAD = LOOKUP_LIMIT + 20
    };
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, DEAD), *early = &hosts[DEAD], *late = early + 1;
    early->name_is_silent = false;
    plain_reload(hosts, (struct plain_roster){.members = DEAD + 2, .host_names = true});
    host_start(early);
    host_start(late);
    host_start(hosts);
    want_all(hosts, 1, DEAD, 1);
    want_all(hosts, 1, DEAD + 1, 15);
    CHECK_CONTAINS(plain_peer(hosts, early)->problem, "waits its turn");
    want_all(hosts, 1, DEAD + 1, 60);
    CU_ASSERT(plain_is_up(hosts, early));
    want_all(hosts, 1, DEAD + 2, 0.25);
    CU_ASSERT(plain_is_up(hosts, late));
    plain_world_free(&plain);
}

TEST(a_member_that_has_moved_is_called_as_soon_as_its_name_says_so)
{
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, 0);
    plain_world_start(&plain);
    world_run(&plain.world, 5);
    restart(&hosts[1], 1);
    world_run(&plain.world, 100);
    hosts[1].name_ips = 1 << 1;
    /* The attempt that brings the new address also uses it, and no further wait comes between. */
    for (uint64_t calls = hosts[0].calls; hosts[0].calls == calls;)
        world_step(&plain.world, INFINITY);
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 0.2));
    CU_ASSERT(gossips_to(&hosts[1]));
    plain_world_free(&plain);
}

TEST(datagrams_follow_a_member_that_calls_before_its_name_has_moved)
{
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, 0);
    hosts[0].name_ips = 1;
    plain_world_start(&plain);
    world_run(&plain.world, 5);
    restart(&hosts[1], 1);
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 1));
    CU_ASSERT(gossips_to(&hosts[1]));
    CU_ASSERT(sender_uses_session(&hosts[0].node->gossiping.sender, plain_peer(hosts, &hosts[1])));
    hosts[1].name_ips = 1 << 1;
    CU_ASSERT(gossips_to(&hosts[1]));
    CU_ASSERT_FALSE(
        sender_uses_session(&hosts[0].node->gossiping.sender, plain_peer(hosts, &hosts[1])));
    plain_world_free(&plain);
}

TEST(all_addresses_of_a_name_are_tried_in_one_attempt)
{
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, 0);
    hosts[1].name_ips = 15;
    hosts[1].ip = 3;
    plain_world_start(&plain);
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 1));
    CU_ASSERT_FALSE(plain_world_logged(&plain, "m0: member \"m1\" is absent"));
    CU_ASSERT(gossips_to(&hosts[1]));
    plain_world_free(&plain);
}

TEST(a_new_address_does_not_wait_for_the_look_up_of_the_old_one)
{
    struct plain_world plain;
    struct plain_roster moved = {.members = 2, .host_names = true, .last_has_new_port = true};
    struct host *hosts = among_dead_names(&plain, 0);
    hosts[1].name_is_silent = true;
    plain_world_start(&plain);
    world_run(&plain.world, 1);
    hosts[1].name_is_silent = false;
    plain_reload(&hosts[1], moved);
    plain_reload(&hosts[0], moved);
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 0.2));
    world_run(&plain.world, 40);
    CU_ASSERT_EQUAL(hosts[0].calls, 1);
    plain_world_free(&plain);
}

TEST(a_call_that_a_late_look_up_began_does_not_outlive_the_address)
{
    struct plain_world plain;
    struct host *hosts = among_dead_names(&plain, 0);
    plain_world_start(&plain);
    world_run(&plain.world, 5);
    hosts[1].name_is_silent = true;
    restart(&hosts[1], 1);
    world_run(&plain.world, 25);
    hosts[1].name_is_silent = false;
    hosts[1].name_ips = 1 << 1;
    while (hosts[0].sessions.lookups.running_count)
        world_step(&plain.world, INFINITY);
    /* The node knows nothing of this call, and so does not end it. */
    CU_ASSERT_EQUAL(plain_peer(&hosts[0], &hosts[1])->state, PEER_DOWN);
    plain_reload(&hosts[0], (struct plain_roster){
                                .members = 2, .host_names = true, .last_has_new_port = true});
    CU_ASSERT_FALSE(plain_await(&hosts[0], &hosts[1], 30));
    CU_ASSERT(plain_world_logged(&plain, "m0: member \"m1\" is absent: its address changed"));
    plain_world_free(&plain);
}
