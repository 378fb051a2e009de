/* Live ranks in a virtual world: members that are away, and talliers that fail. */
#include <stdio.h>

#include "common/wire/message.h"
#include "tests/sim/live_world.h"
#include "tests/unit/unit.h"

static const char *name_of(const struct host *host)
{
    return identity_member(&host->data->identity)->name;
}

static void check_exact(struct live_world *live, double seconds)
{
    const struct host *asked = live->world.hosts;
    CU_ASSERT_FATAL(live_world_settle(live, seconds));
    CU_ASSERT(served(asked)->live && served(asked)->away_count == 0 &&
              served(asked)->members == live->world.count);
    CU_ASSERT(live_world_error(live, asked) <= served(asked)->summary.bound);
    CU_ASSERT(served(asked)->summary.bound <= 1e-9);
}

TEST(the_bound_grows_by_what_an_absent_member_misses_also_across_restarts)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        struct live_world live;
        struct host *hosts = live_world_start(&live, 80, 5, seed % 2, seed), *absent = &hosts[4];
        check_exact(&live, 30);
        host_crash(absent, false);
        CU_ASSERT(live_world_settle(&live, 10));
        char *away = text_copy(served(hosts)->away);
        CHECK_CONTAINS(away, "member4@");
        CU_ASSERT(served(hosts)->summary.bound <= 1e-9);

        for (int k = 0; k < 4; k++)
            host_crash(&hosts[k], false);
        world_run(&live.world, 100);
        for (int k = 0; k < 4; k++)
            host_start(&hosts[k]);
        CU_ASSERT(live_world_settle(&live, 10));
        CU_ASSERT_STRING_EQUAL(served(hosts)->away, away);
        CU_ASSERT(served(hosts)->summary.bound <= 1e-9);

        live_world_link(&live, &hosts[0], &hosts[1]);
        live_world_link(&live, &hosts[2], &hosts[2]);
        CU_ASSERT(live_world_settle(&live, 15));
        double error = live_world_error(&live, hosts), bound = served(hosts)->summary.bound;
        CU_ASSERT(error > 1e-7 && error <= bound && bound < 15 * error);
        CU_ASSERT_EQUAL(served(hosts)->absent_count, 0);

        host_start(absent);
        check_exact(&live, 30);
        free(away);
        live_world_free(&live);
    }
}

TEST(a_new_link_to_an_absent_member_takes_the_bound_and_leaves_the_old_links)
{
    struct live_world live;
    struct host *hosts = live_world_start(&live, 200, 3, DANGLING_BACKLINK, 1);
    check_exact(&live, 30);
    uint64_t links = served(hosts)->summary.links;
    host_crash(&hosts[2], false);
    live_world_link(&live, &hosts[0], &hosts[2]);
    for (int restarted = 0; restarted < 2; restarted++) {
        CU_ASSERT(live_world_settle(&live, 15));
        CU_ASSERT(isinf(served(hosts)->summary.bound));
        CHECK_CONTAINS(served(hosts)->unproven, "\"member0\" and \"member2\" are not settled");
        CU_ASSERT(served(hosts)->summary.links >= links);
        CU_ASSERT(live_world_error(&live, hosts) < 0.02);
        host_crash(hosts, false);
        host_start(hosts);
    }
    host_start(&hosts[2]);
    check_exact(&live, 30);
    live_world_free(&live);
}

TEST(both_sides_of_a_partition_go_on_and_heal)
{
    struct live_world live;
    struct host *hosts = live_world_start(&live, 90, 6, DANGLING_UNIFORM, 2);
    check_exact(&live, 30);
    hosts[0].side = hosts[1].side = 1;
    world_run(&live.world, 20);
    live_world_link(&live, &hosts[0], &hosts[1]);
    world_run(&live.world, 20);
    CU_ASSERT_EQUAL(served(&hosts[0])->away_count, 4);
    CU_ASSERT_EQUAL(served(&hosts[5])->away_count, 2);
    CU_ASSERT(live_world_error(&live, hosts) <= served(hosts)->summary.bound);
    CU_ASSERT(served(hosts)->summary.bound < 1);
    hosts[0].side = hosts[1].side = 0;
    world_run(&live.world, 35);
    check_exact(&live, 30);
    live_world_free(&live);
}

/* The seconds from a change until all that are up serve it, if a host is killed as the first
 * summary goes out. */
static double publishing_time(struct live_world *live, struct host *changing, struct host *killed,
                              bool silent)
{
    double start = live->world.now;
    uint64_t links = served(changing)->summary.links;
    live_world_link(live, changing, changing);
    for (uint64_t summaries = live->sent[MESSAGE_SUMMARY];
         live->sent[MESSAGE_SUMMARY] == summaries && world_step(&live->world, start + 10);)
        continue;
    host_crash(killed, silent);
    for (uint32_t k = 0; k < live->world.count && live->world.now < start + 300;) {
        const struct host *host = &live->world.hosts[k];
        if (!host->node ||
            (served(host)->summary.links > links && isfinite(served(host)->summary.bound)))
            k++;
        else
            world_run(&live->world, 0.1);
    }
    return live->world.now - start;
}

TEST(killing_the_tallier_delays_publishing_by_at_most_30_seconds)
{
    static const uint32_t sizes[] = {5, 5, 100, 100};
    for (uint64_t seed = 0; seed < COUNT_OF(sizes); seed++) {
        struct live_world live;
        live_world_start(&live, 5 * sizes[seed], sizes[seed], DANGLING_BACKLINK, seed);
        check_exact(&live, 60);
        struct host *tallier = live_world_candidate(&live, 0),
                    *changing = live_world_candidate(&live, 3);
        double seconds = publishing_time(&live, changing, tallier, seed % 2);
        printf("%u members, the tallier %s: published after %.1f s\n", sizes[seed],
               seed % 2 ? "loses power" : "is killed", seconds);
        CU_ASSERT(seconds <= 30);
        CHECK_CONTAINS(served(changing)->away, name_of(tallier));
        live_world_free(&live);
    }
}

static void restart_with_live(struct host *host, bool live)
{
    host_crash(host, false);
    host->data->settings.live = live;
    host_start(host);
}

TEST(in_a_large_roster_no_one_goes_on_waiting_for_a_member_that_has_turned_live_on)
{
    struct live_world live;
    live_world_start(&live, 140, 70, DANGLING_BACKLINK, 1);
    struct host *late = live_world_candidate(&live, 69), *asking = live_world_candidate(&live, 68);
    restart_with_live(late, false);
    world_run(&live.world, 5);
    /* As for a query. The two are no neighbours, so this is the only session that they have. */
    struct peers *peers = &asking->node->peers;
    struct peer *peer = peers_get(peers, identity_member(&late->data->identity)->id);
    peers_want(peers, peer);
    host_reschedule(asking);
    world_run(&live.world, 1);
    CU_ASSERT(peer->state == PEER_UP && !peer->neighbour);
    restart_with_live(late, true);
    check_exact(&live, 60);
    live_world_free(&live);
}

/* Bit i of `cuts` puts a firewall between the i-th pair of members. */
static void raise_firewalls(struct live_world *live, uint32_t cuts)
{
    for (uint32_t a = 0, pair = 1; a < live->world.count; a++)
        for (uint32_t b = 0; b < a; b++, pair *= 2) {
            live_world_candidate(live, a)->firewalls |= cuts & pair;
            live_world_candidate(live, b)->firewalls |= cuts & pair;
        }
}

static uint64_t live_messages(const struct live_world *live)
{
    uint64_t count = 0;
    for (size_t type = 0; type < COUNT_OF(live->sent); type++)
        count += live_handles((uint8_t)type) ? live->sent[type] : 0;
    return count;
}

TEST(all_settle_whichever_pairs_of_members_cannot_reach_each_other)
{
    for (uint32_t cuts = 0; cuts < 1 << 6; cuts++) {
        struct live_world live;
        struct error waiting;
        struct host *hosts = live_world_start(&live, 40, 4, DANGLING_BACKLINK, cuts);
        check_exact(&live, 30);
        uint64_t links = served(hosts)->summary.links;
        raise_firewalls(&live, cuts);
        world_run(&live.world, 20);
        for (int k = 0; k < 4; k++)
            live_world_link(&live, &hosts[k], &hosts[k]);
        world_run(&live.world, 100);
        CU_ASSERT(world_is_settled(&live.world, &waiting));
        uint64_t sent = live_messages(&live);
        world_run(&live.world, 30);
        CU_ASSERT_EQUAL(live_messages(&live), sent);
        /* One firewall leaves every summary a way round it. */
        for (int k = 0; k < 4 && __builtin_popcount(cuts) == 1; k++) {
            CU_ASSERT_EQUAL(served(&hosts[k])->summary.links, links + 4);
            CU_ASSERT(live_world_error(&live, &hosts[k]) <= served(&hosts[k])->summary.bound);
        }
        live_world_free(&live);
    }
}
