/* Hosts that are stopped for a while, and then go on. */
#include "tests/sim/clients.h"
#include "tests/unit/unit.h"

static const struct job_request refine = {.kind = JOB_REFINE,
                                          .tolerance = 1e-9,
                                          .round_limit = JOB_ROUNDS_DEFAULT,
                                          .timeout = JOB_TIMEOUT_DEFAULT};

static const struct peer *peer_of(const struct host *host, const struct host *other)
{
    return peers_find(&host->node->peers, identity_member(&other->data->identity)->id);
}

static struct host *start(struct checker *checker)
{
    checker_init(checker, 3, false, false);
    CU_ASSERT(world_link(&checker->world, 10));
    world_run(&checker->world, 1);
    return checker->world.hosts;
}

static void finish(struct checker *checker)
{
    CU_ASSERT_STRING_EQUAL(checker->violation.text, "");
    checker_free(checker);
}

TEST(a_short_pause_delays_a_job_and_loses_no_message)
{
    struct checker checker;
    struct host *hosts = start(&checker);
    double since = peer_of(&hosts[0], &hosts[1])->since;
    struct traffic before = hosts[1].sent;
    host_pause(&hosts[1], 4);
    const struct client_call *call = checker_lead(&checker, hosts, refine);
    world_run(&checker.world, 3.9);
    CU_ASSERT(host_is_paused(&hosts[1]) && !call->ended);
    CU_ASSERT_EQUAL(hosts[1].sent.messages, before.messages);
    CU_ASSERT_EQUAL(hosts[1].sent.datagrams, before.datagrams);
    CU_ASSERT(checker_await(&checker, call));
    CU_ASSERT_EQUAL(peer_of(&hosts[0], &hosts[1])->since, since);
    finish(&checker);
}

TEST(a_long_pause_is_taken_for_absence_until_it_ends)
{
    struct checker checker;
    struct host *hosts = start(&checker);
    host_pause(&hosts[1], 30);
    host_pause(&hosts[1], 1);
    world_run(&checker.world, 29);
    CU_ASSERT_NOT_EQUAL(peer_of(&hosts[0], &hosts[1])->state, PEER_UP);
    world_run(&checker.world, 5);
    CU_ASSERT_EQUAL(peer_of(&hosts[0], &hosts[1])->state, PEER_UP);
    CU_ASSERT(checker_await(&checker, checker_lead(&checker, hosts, refine)));
    finish(&checker);
}

TEST(a_paused_host_can_crash_and_be_freed)
{
    struct checker checker;
    struct host *hosts = start(&checker);
    checker_lead(&checker, hosts, refine);
    world_run(&checker.world, 0.05);
    host_pause(&hosts[1], 1000);
    world_run(&checker.world, 2);
    host_crash(&hosts[1], false);
    host_start(&hosts[1]);
    CU_ASSERT_FALSE(host_is_paused(&hosts[1]));
    CU_ASSERT(checker_await(&checker, checker_lead(&checker, hosts, refine)));
    host_pause(&hosts[0], 1000);
    world_run(&checker.world, 5);
    finish(&checker);
}
