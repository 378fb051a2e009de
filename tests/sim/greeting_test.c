/* The greeting, while rosters change and strangers call. */
#include "ctl/lab/simulate/addresses.h"
#include "ctl/lab/simulate/streams.h"
#include "tests/sim/plain_world.h"
#include "tests/unit/unit.h"

static const struct plain_roster pair = {.members = 2};

/* Has m0 reload after that many events, counted from when the later member starts. The earlier one
 * is waiting to call again by then, so it is the one that is called. Returns whether there was no
 * session yet, which means that later moments are still to be tried. */
static bool reload_during_greeting(struct plain_roster changed, uint32_t later, unsigned events)
{
    struct plain_world plain;
    struct host *hosts = plain_world_init(&plain, pair, events);
    host_start(&hosts[!later]);
    world_run(&plain.world, 60);
    host_start(&hosts[later]);
    for (unsigned i = 0; i < events; i++)
        world_step(&plain.world, INFINITY);
    bool early = !plain_is_up(&hosts[0], &hosts[1]);
    plain_reload(&hosts[0], changed);
    CU_ASSERT_FALSE(early && plain_await(&hosts[0], &hosts[1], 30));
    world_run(&plain.world, 30);
    CU_ASSERT_FALSE(plain_is_up(&hosts[0], &hosts[1]));

    plain_reload(&hosts[0], pair);
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 1));
    plain_world_free(&plain);
    return early;
}

TEST(a_reload_at_any_moment_of_a_greeting_admits_no_one_by_the_old_roster)
{
    const struct plain_roster changes[] = {
        {.members = 2, .damping = 0.5},           {.members = 2, .dangling = DANGLING_UNIFORM},
        {.members = 2, .federation = "renamed"},  {.members = 2, .without_last = true},
        {.members = 2, .last_has_new_key = true},
    };
    for (size_t change = 0; change < COUNT_OF(changes); change++) {
        for (uint32_t later = 0; later < 2; later++) {
            unsigned events = 0;
            while (reload_during_greeting(changes[change], later, events))
                events++;
            CU_ASSERT(events >= 5); /* the greeting alone takes that many */
        }
    }
}

TEST(a_frame_that_is_under_way_falls_with_the_key_that_signed_it)
{
    struct plain_world plain;
    struct host *hosts = plain_world_init(&plain, pair, 1);
    plain_world_start(&plain);
    world_run(&plain.world, 1);
    hosts[1].bandwidth = 10000;
    plain_send(&hosts[1], &hosts[0], 10000);
    world_run(&plain.world, 0.5);
    plain_reload(&hosts[0], (struct plain_roster){.members = 2, .last_has_new_key = true});
    world_run(&plain.world, 1); /* the next frame, a PING, comes later */
    CU_ASSERT(plain_world_logged(&plain, "m0: member \"m1\" is absent: wrong key"));
    plain_world_free(&plain);
}

TEST(silent_callers_are_limited_and_keep_no_member_out)
{
    struct plain_world plain;
    struct host *hosts = plain_world_init(&plain, (struct plain_roster){.members = 3}, 1);
    const struct connections *connections = &hosts[0].sessions.connections;
    const struct endpoint target = endpoint_of(0, 0);
    void *streams[3000];
    const char *failure;
    host_start(&hosts[0]);
    world_run(&plain.world, 60);
    /* The list of unproven callers is full, and turns over, while m1 greets. */
    plain.world.delay = 0.1;
    for (size_t i = 0; i < COUNT_OF(streams); i++) {
        streams[i] = streams_connect(&hosts[2], &target, NULL, &failure);
        world_run(&plain.world, 0.001);
        CU_ASSERT(connections->unproven_count <= UNPROVEN_LIMIT);
        if (i == 500)
            host_start(&hosts[1]);
    }
    CU_ASSERT(plain_is_up(&hosts[0], &hosts[1]));
    CU_ASSERT_EQUAL(connections->unproven_count, UNPROVEN_LIMIT);
    world_run(&plain.world, 6);
    CU_ASSERT_EQUAL(connections->unproven_count, 0);
    CU_ASSERT(connections->refused >= COUNT_OF(streams));
    for (size_t i = 0; i < COUNT_OF(streams); i++)
        streams_close(streams[i]);
    plain_world_free(&plain);
}

TEST(two_calls_at_once_make_one_session_which_a_restart_replaces)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct plain_world plain;
        struct host *hosts = plain_world_init(&plain, pair, seed);
        plain_world_start(&plain);
        world_run(&plain.world, 20);
        CU_ASSERT(hosts[0].calls == 1 && hosts[1].calls == 1);
        CU_ASSERT_FALSE(plain_world_logged(&plain, "absent"));
        host_crash(&hosts[1], true);
        host_start(&hosts[1]);
        world_run(&plain.world, 0.5);
        CU_ASSERT(plain_world_logged(&plain, "m0: member \"m1\" is absent: it started a new"));
        CU_ASSERT(plain_is_up(&hosts[0], &hosts[1]) && plain_is_up(&hosts[1], &hosts[0]));
        plain_world_free(&plain);
    }
}

/* Starts m1 when m0 has long given up calling it, so that m1 is the one to call. */
static struct host *start_one_by_one(struct plain_world *plain)
{
    struct host *hosts = plain_world_init(plain, pair, 1);
    host_start(&hosts[0]);
    world_run(&plain->world, 60);
    host_start(&hosts[1]);
    return hosts;
}

TEST(a_new_session_number_shows_that_the_other_side_has_ended_the_session)
{
    struct plain_world plain;
    struct host *hosts = start_one_by_one(&plain);
    world_run(&plain.world, 2);
    hosts[0].side = 1; /* so that m1 does not see the connection close */
    peers_drop(&hosts[0].node->peers, plain_peer(&hosts[0], &hosts[1]), "for the test");
    host_reschedule(&hosts[0]);
    world_run(&plain.world, 0.03);
    hosts[0].side = 0;
    world_run(&plain.world, 0.5);
    CU_ASSERT(plain_world_logged(&plain, "m1: member \"m0\" is absent: it started a new session"));
    CU_ASSERT(plain_is_up(&hosts[0], &hosts[1]) && plain_is_up(&hosts[1], &hosts[0]));
    plain_world_free(&plain);
}

TEST(a_greeting_that_gave_the_number_of_an_ended_session_opens_none)
{
    struct plain_world plain;
    struct host *hosts = start_one_by_one(&plain);
    CU_ASSERT(plain_await(&hosts[1], &hosts[0], 1)); /* the proof is on its way */
    sessions_disconnect(&hosts[0].sessions, plain_id(&hosts[1]));
    CU_ASSERT_FALSE(plain_await(&hosts[0], &hosts[1], 0.04));
    CU_ASSERT(plain_await(&hosts[0], &hosts[1], 1));
    plain_world_free(&plain);
}
