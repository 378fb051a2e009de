/* Jobs in a virtual world, one fault at a time. */
#include "tests/sim/schedule.h"
#include "tests/unit/unit.h"

static const struct job_request refine = {JOB_REFINE, 1e-9, JOB_ROUNDS_DEFAULT,
                                          .timeout = JOB_TIMEOUT_DEFAULT};

static bool sends_anything(const struct host *host)
{
    const struct view *view = node_view(host->node);
    for (uint32_t n = 0; n < view->neighbour_count; n++)
        if (view->neighbours[n].target_count)
            return true;
    return false;
}

static void finish(struct checker *checker)
{
    CU_ASSERT_STRING_EQUAL(checker->violation.text, "");
    checker_free(checker);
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
        struct checker checker;
        checker_init(&checker, seed, false, false);
        struct host *leader = &checker.world.hosts[0], *liar = &checker.world.hosts[1];
        CU_ASSERT(checker_await(&checker, checker_lead(&checker, leader, refine)));
        if (world_link(&checker.world, 10) && sends_anything(liar)) {
            uint64_t job = node_result(leader->node)->header.job;
            checker.liar = liar;
            checker.lie = LIE_INFLATE;
            const struct client_call *call = checker_lead(&checker, leader, refine);
            CU_ASSERT_FALSE(checker_await(&checker, call));
            CHECK_CONTAINS(call->error.text, "member \"m1\" failed the audit");
            CU_ASSERT_EQUAL(node_result(leader->node)->header.job, job);
            liars++;
        }
        finish(&checker);
    }
    CU_ASSERT(liars >= 40);
}

TEST(false_receipts_fall_back_on_the_member_that_shows_them)
{
    unsigned named = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct checker checker;
        checker_init(&checker, seed, false, false);
        checker.liar = &checker.world.hosts[1];
        checker.lie = seed % 2 ? LIE_FORGE : LIE_WITHHOLD;
        const struct client_call *call = checker_lead(&checker, &checker.world.hosts[0], refine);
        if (!checker_await(&checker, call))
            named += unit_contains(call->error.text, "member \"m1\"");
        finish(&checker); /* it fails if anyone else was named */
    }
    CU_ASSERT(named >= 25); /* the rest received nothing, and so had nothing to lie about */
}

static unsigned receipts_sent;

/* The liar's ledger has one huge receipt, from m2. */
static struct blob *claim_from_m2(void *context, struct host *from, struct host *to, uint8_t type,
                                  const struct blob *message)
{
    const struct checker *checker = context;
    struct job_message ledger;
    (void)to;
    receipts_sent += type == MESSAGE_RECEIPT;
    if (from != checker->liar || type != MESSAGE_LEDGER)
        return NULL;
    job_message_read(&ledger, type, message);
    job_message_free(&ledger);
    ledger.receipts = &(struct receipt){
        identity_member(&checker->world.hosts[2].data->identity)->id, .total = 1e6};
    ledger.receipt_count = 1;
    return job_message_write(&ledger);
}

TEST(receipts_are_signed_only_in_doubt_and_none_is_trusted_from_a_member_that_is_left_out)
{
    struct job_request without_m2 = refine;
    without_m2.without = (const char *[]){"m2"};
    without_m2.without_count = 1;
    unsigned tried = 0, signed_for = 0;
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct checker checker;
        checker_init(&checker, seed, false, false);
        struct host *leader = &checker.world.hosts[0];
        checker.world.hooks.tamper = claim_from_m2;
        receipts_sent = 0;
        if (checker.world.count > 2 &&
            checker_await(&checker, checker_lead(&checker, leader, without_m2))) {
            CU_ASSERT_EQUAL(receipts_sent, 0);
            checker.liar = &checker.world.hosts[1];
            const struct client_call *call = checker_lead(&checker, leader, without_m2);
            CU_ASSERT_FALSE(checker_await(&checker, call));
            CHECK_CONTAINS(call->error.text, "member \"m1\": it showed a receipt that is forged");
            signed_for += receipts_sent > 0;
            tried++;
        }
        checker_free(&checker);
    }
    CU_ASSERT(tried >= 10 && signed_for >= 5);
}

TEST(every_member_leads_at_once_and_all_succeed)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        struct checker checker;
        checker_init(&checker, seed, false, false);
        for (uint32_t k = 0; k < checker.world.count; k++)
            checker_lead(&checker, &checker.world.hosts[k], refine);
        for (const struct client_call *call = checker.calls; call; call = call->next)
            CU_ASSERT(checker_await(&checker, call));
        finish(&checker);
    }
}

TEST(a_full_disk_at_one_member_leaves_the_old_ranks_at_all)
{
    struct checker checker;
    checker_init(&checker, 3, false, false);
    struct host *hosts = checker.world.hosts;
    CU_ASSERT(checker_await(&checker, checker_lead(&checker, hosts, refine)));
    uint64_t job = node_result(hosts[0].node)->header.job;
    hosts[1].disk_full = true;
    const struct client_call *call = checker_lead(&checker, hosts, refine);
    CU_ASSERT_FALSE(checker_await(&checker, call));
    CHECK_CONTAINS(call->error.text, "member \"m1\": it cannot store the result");
    world_run(&checker.world, 1);
    for (uint32_t k = 0; k < checker.world.count; k++)
        CU_ASSERT_EQUAL(node_result(hosts[k].node)->header.job, job);
    finish(&checker);
}

TEST(calls_to_an_absent_member_back_off)
{
    struct checker checker;
    checker_init(&checker, 3, false, false);
    struct host *hosts = checker.world.hosts;
    CU_ASSERT(world_link(&checker.world, 10));
    host_crash(&hosts[1], false);
    uint64_t before = hosts[0].calls;
    world_run(&checker.world, 600);
    /* Without a back-off there would be thousands; without retries, one. */
    CU_ASSERT(hosts[0].calls - before > 20 && hosts[0].calls - before < 100);
    finish(&checker);
}
