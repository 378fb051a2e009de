/* Long messages between hosts with little bandwidth. */
#include <string.h>

#include "tests/sim/plain_world.h"
#include "tests/unit/unit.h"

/* Starts the members, and opens a session between the first two. */
static struct host *start(struct plain_world *plain, uint32_t members)
{
    struct host *hosts = plain_world_init(plain, (struct plain_roster){.members = members}, 1);
    host_start(&hosts[0]);
    host_start(&hosts[1]);
    peers_want(&hosts[0].node->peers, plain_peer(&hosts[0], &hosts[1]));
    host_reschedule(&hosts[0]);
    world_run(&plain->world, 1);
    CU_ASSERT(plain_is_up(&hosts[0], &hosts[1]) && plain_is_up(&hosts[1], &hosts[0]));
    return hosts;
}

/* Runs the world until all that m1 has sent has reached m0, and returns the seconds that took.
 * Gives INFINITY if either ends the session first. */
static double time_to_arrive(struct host *hosts)
{
    struct world *world = hosts->world;
    double start = world->now;
    while (plain_is_up(&hosts[0], &hosts[1]) && plain_is_up(&hosts[1], &hosts[0])) {
        if (!sessions_is_sending(&hosts[1].sessions, plain_id(&hosts[0])))
            return world->now - start;
        world_step(world, INFINITY);
    }
    return INFINITY;
}

TEST(a_long_message_keeps_its_session_whichever_host_is_slow)
{
    for (int slow = 0; slow < 2; slow++) {
        for (int both_ways = 0; both_ways < 2; both_ways++) {
            struct plain_world plain;
            struct host *hosts = start(&plain, 2);
            hosts[slow].bandwidth = 4000;
            plain_send(&hosts[1], &hosts[0], 600000);
            if (both_ways)
                plain_send(&hosts[0], &hosts[1], 600000);
            CHECK_NEAR(time_to_arrive(hosts), 150, 5);
            plain_world_free(&plain);
        }
    }
}

TEST(in_a_large_roster_a_session_is_not_idle_until_a_long_message_has_arrived)
{
    struct plain_world plain;
    struct host *hosts = start(&plain, 70);
    hosts[1].bandwidth = 4000;
    plain_send(&hosts[1], &hosts[0], 600000);
    CHECK_NEAR(time_to_arrive(hosts), 150, 5);
    world_run(&plain.world, 65);
    CU_ASSERT_FALSE(plain_is_up(&hosts[0], &hosts[1]));
    plain_world_free(&plain);
}

TEST(in_a_large_roster_an_idle_session_lasts_while_its_caller_needs_it)
{
    struct plain_world plain;
    struct host *hosts = start(&plain, 70);
    struct peer *peer = plain_peer(&hosts[0], &hosts[1]);
    peers_pin(&hosts[0].node->peers, peer);
    world_run(&plain.world, 200);
    CU_ASSERT(hosts[0].calls == 1 && plain_is_up(&hosts[0], &hosts[1]));
    peer_unpin(peer);
    world_run(&plain.world, 5);
    CU_ASSERT_FALSE(plain_is_up(&hosts[1], &hosts[0]));
    plain_world_free(&plain);
}

TEST(a_frame_that_only_drips_is_no_sign_of_life)
{
    struct plain_world plain;
    struct host *hosts = start(&plain, 2);
    hosts[1].bandwidth = 250; /* some bytes arrive every 6 seconds */
    plain_send(&hosts[1], &hosts[0], 100000);
    world_run(&plain.world, 14);
    CU_ASSERT(plain_world_logged(&plain, "m0: member \"m1\" is absent: it stopped answering"));
    plain_world_free(&plain);
}

TEST(writes_wait_for_a_host_that_does_not_read)
{
    struct plain_world plain;
    struct host *hosts = start(&plain, 2);
    host_pause(&hosts[0], 5);
    plain_send(&hosts[1], &hosts[0], 8 << 20);
    world_run(&plain.world, 4);
    CU_ASSERT(hosts[1].sent.message_bytes < 5 << 20);
    CHECK_NEAR(time_to_arrive(hosts), 1, 0.2);
    plain_world_free(&plain);
}

struct asker {
    struct query_listener listener;
    struct query_results *results;
    unsigned signs_of_life;
    bool ended;
};

static void on_done(struct query_listener *listener, struct query_results *results,
                    const struct error *error)
{
    struct asker *asker = CONTAINER_OF(listener, struct asker, listener);
    (void)error;
    asker->results = results;
    asker->ended = true;
}

static void on_receiving(struct query_listener *listener)
{
    CONTAINER_OF(listener, struct asker, listener)->signs_of_life++;
}

static struct blob *pad_replies(void *context, struct host *from, struct host *to, uint8_t type,
                                const struct blob *message)
{
    struct buffer padded = {0};
    (void)context;
    (void)from;
    (void)to;
    if (type != MESSAGE_REPLY)
        return NULL;
    buffer_add(&padded, message->data, message->size);
    memset(buffer_extend(&padded, 600000), 0, 600000);
    return blob_of(&padded);
}

TEST(a_query_outlasts_its_timeout_while_a_reply_is_arriving)
{
    struct plain_world plain;
    struct host *hosts = start(&plain, 2);
    struct asker asker = {.listener = {on_done, on_receiving}};
    struct error error;
    CU_ASSERT(world_link(&plain.world, 10));
    hosts[1].bandwidth = 4000;
    plain.world.hooks.tamper = pad_replies;
    CU_ASSERT(node_query(hosts[0].node,
                         &(struct query_request){{.kind = QUERY_PSI, .top = NONE}, .all = true},
                         &asker.listener, &error));
    host_reschedule(&hosts[0]);
    world_run(&plain.world, 140);
    CU_ASSERT(!asker.ended && asker.signs_of_life >= 4);
    world_run(&plain.world, 20);
    CU_ASSERT(asker.results && asker.results->standing.members == 2);
    query_results_free(asker.results);
    plain_world_free(&plain);
}
