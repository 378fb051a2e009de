/* Jobs in a virtual world, one fault at a time. */
#include "tests/sim/schedule.h"
#include "tests/unit/unit.h"

static const struct job_request refine = {JOB_REFINE, 1e-9, JOB_ROUNDS_DEFAULT, JOB_TIMEOUT_DEFAULT,
                                          false};

static bool sends_anything(const struct host *host)
{
    const struct view *view = node_view(host->node);
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        if (view->neighbours[n].target_count)
            return true;
    return false;
}

static void finish(struct watch *watch)
{
    CU_ASSERT_STRING_EQUAL(watch->violation.text, "");
    watch_free(watch);
}

TEST(a_schedule_replays_from_its_seed)
{
    CU_ASSERT_EQUAL(schedule_run(7, false).trace, schedule_run(7, false).trace);
    CU_ASSERT_NOT_EQUAL(schedule_run(7, false).trace, schedule_run(8, false).trace);
}

TEST(a_member_that_doubles_its_outflow_is_named_and_the_old_ranks_stay)
{
    unsigned liars = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct watch watch;
        watch_init(&watch, seed, false);
        struct host *leader = &watch.world.hosts[0], *liar = &watch.world.hosts[1];
        CU_ASSERT(watch_await(&watch, watch_lead(&watch, leader, refine)));
        if (world_link(&watch.world, 10) && sends_anything(liar)) {
            uint64_t job = node_result(leader->node)->heading.job;
            watch.liar = liar;
            watch.lie = LIE_INFLATE;
            const struct errand *errand = watch_lead(&watch, leader, refine);
            CU_ASSERT_FALSE(watch_await(&watch, errand));
            CHECK_CONTAINS(errand->error.text, "member \"m1\" failed the audit");
            CU_ASSERT_EQUAL(node_result(leader->node)->heading.job, job);
            liars++;
        }
        finish(&watch);
    }
    CU_ASSERT(liars >= 40);
}

TEST(false_receipts_fall_back_on_the_member_that_shows_them)
{
    unsigned named = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct watch watch;
        watch_init(&watch, seed, false);
        watch.liar = &watch.world.hosts[1];
        watch.lie = seed % 2 ? LIE_FORGE : LIE_WITHHOLD;
        const struct errand *errand = watch_lead(&watch, &watch.world.hosts[0], refine);
        if (!watch_await(&watch, errand))
            named += unit_contains(errand->error.text, "member \"m1\"");
        finish(&watch); /* it fails if anyone else was named */
    }
    CU_ASSERT(named >= 25); /* the rest received nothing, and so had nothing to lie about */
}

TEST(every_member_leads_at_once_and_all_succeed)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct watch watch;
        watch_init(&watch, seed, false);
        for (uint32_t k = 0; k < watch.world.count; k++)
            watch_lead(&watch, &watch.world.hosts[k], refine);
        for (const struct errand *errand = watch.errands; errand; errand = errand->next)
            CU_ASSERT(watch_await(&watch, errand));
        finish(&watch);
    }
}

TEST(a_full_disk_at_one_member_leaves_the_old_ranks_at_all)
{
    struct watch watch;
    watch_init(&watch, 3, false);
    struct host *hosts = watch.world.hosts;
    CU_ASSERT(watch_await(&watch, watch_lead(&watch, hosts, refine)));
    uint64_t job = node_result(hosts[0].node)->heading.job;
    hosts[1].disk_full = true;
    const struct errand *errand = watch_lead(&watch, hosts, refine);
    CU_ASSERT_FALSE(watch_await(&watch, errand));
    CHECK_CONTAINS(errand->error.text, "member \"m1\": it cannot store the result");
    world_run(&watch.world, 1);
    for (uint32_t k = 0; k < watch.world.count; k++)
        CU_ASSERT_EQUAL(node_result(hosts[k].node)->heading.job, job);
    finish(&watch);
}

TEST(calls_to_an_absent_member_back_off)
{
    struct watch watch;
    watch_init(&watch, 3, false);
    struct host *hosts = watch.world.hosts;
    CU_ASSERT(world_link(&watch.world, 10));
    host_crash(&hosts[1], false);
    uint64_t before = hosts[0].calls;
    world_run(&watch.world, 600);
    /* Without a back-off there would be thousands; without retries, one. */
    CU_ASSERT(hosts[0].calls - before > 20 && hosts[0].calls - before < 100);
    finish(&watch);
}
