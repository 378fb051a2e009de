/* Live ranks among members that are never all there. */
#include <stdio.h>

#include "tests/sim/live_world.h"
#include "tests/unit/unit.h"

enum {
    AWAY = 20 /* of 200 members */
};

/* Stops a random member that is up, by a crash or by a power cut. */
static struct host *stop_any(struct live_world *live)
{
    struct host *host;
    do
        host = &live->world.hosts[random_below(&live->random, live->world.count)];
    while (!host->node);
    host_crash(host, random_below(&live->random, 4) == 0);
    return host;
}

/* One more stops, and then the one that has been away for longest comes back. */
static void rotate(struct live_world *live, struct host **away, size_t turn)
{
    struct host *back = away[turn % AWAY];
    away[turn % AWAY] = stop_any(live);
    host_start(back);
    world_run(&live->world, 2);
}

/* Rotates until the ranks are within 1e-6 of the truth, and returns how many seconds that took. */
static double follow(struct live_world *live, struct host **away, size_t *turn)
{
    double start = live->world.now;
    while (live_world_error(live, NULL) > 1e-6 && live->world.now < start + 1800)
        rotate(live, away, (*turn)++);
    CU_ASSERT(live_world_error(live, NULL) <= 1e-6);
    return live->world.now - start;
}

TEST(ranks_follow_a_change_while_a_changing_tenth_of_200_members_is_away)
{
    struct live_world live;
    struct host *away[AWAY];
    size_t turn = 0;
    struct host *hosts = live_world_start(&live, 600, 200, DANGLING_BACKLINK, 1);
    CU_ASSERT_EQUAL(live.world.count, 200);
    for (size_t i = 0; i < AWAY; i++)
        away[i] = stop_any(&live);
    double cold = follow(&live, away, &turn);
    for (int i = 1; i <= 3; i++)
        live_world_link(&live, &hosts[7], &hosts[50 * i]);
    double changed = live_world_error(&live, NULL);
    CU_ASSERT(changed > 1e-4);
    double warm = follow(&live, away, &turn);
    printf("with a tenth away: %.0f s from cold, and %.0f s after a change of %.2g\n", cold, warm,
           changed);
    live_world_free(&live);
}
