#include "tests/sim/schedule.h"

#include <stdio.h>

/* In virtual seconds. */
#define STORMY_TIME 60.0
#define SETTLING_TIME 35.0 /* longer than the longest back-off */

static void note(const struct watch *watch, const struct host *host, const char *what)
{
    if (watch->verbose)
        printf("%10.6f m%d <- %s\n", watch->world.now, (int)(host - watch->world.hosts), what);
}

static uint32_t draw(struct watch *watch, uint32_t limit)
{
    return random_below(&watch->world.random, limit);
}

static void restart(struct watch *watch, struct host *host)
{
    note(watch, host, "start");
    host_start(host);
    const struct result *result = node_result(host->node);
    watch_require(watch,
                  (result ? result->heading.job : 0) ==
                      watch->last_published[host - watch->world.hosts],
                  "a published result was lost in a crash");
}

static void crash_or_start(struct watch *watch, struct host *host)
{
    if (host->node) {
        note(watch, host, "crash");
        host_crash(host, draw(watch, 2));
    }
    if (draw(watch, 3) > 0)
        restart(watch, host);
}

static void install(struct watch *watch, struct host *host, enum variant variant)
{
    struct home *home = truth_publish(&watch->truth, &watch->world.random,
                                      (uint32_t)(host - watch->world.hosts), variant);
    note(watch, host, variant == ROSTER_FULL ? "reload" : "reload, with another roster");
    host_reload(host, home);
    home_release(home);
}

/* Who a redirect's owner is, and whether it has been heard, can't be told from outside. So members
 * are left out only in the federations that have no redirects. */
static void reload(struct watch *watch, struct host *host)
{
    enum variant variant =
        watch->truth.redirects || draw(watch, 4) > 0 ? ROSTER_FULL : 1 + draw(watch, VARIANTS - 1);
    bool last = host == &watch->world.hosts[watch->world.count - 1];
    install(watch, host, last && variant == ROSTER_WITHOUT_LAST ? ROSTER_FULL : variant);
}

static void lead(struct watch *watch, struct host *host)
{
    static const enum job_kind kinds[] = {JOB_REFINE, JOB_REFINE, JOB_REFINE, JOB_CERTIFY,
                                          JOB_ONESHOT};
    struct job_request request = {.kind = kinds[draw(watch, COUNT_OF(kinds))], .timeout = 15};
    request.round_limit = draw(watch, 3) ? JOB_ROUNDS_DEFAULT : 1 + draw(watch, 8);
    request.tolerance = draw(watch, 8) ? 1e-9 : 1e-18;
    request.partial = !watch->truth.redirects && draw(watch, 2);
    if (host->node) {
        note(watch, host, request.partial ? "lead, partial" : "lead");
        watch_lead(watch, host, request);
    }
}

static void query(struct watch *watch, struct host *host)
{
    struct query_request request = {
        .query = {.kind = draw(watch, 2) ? QUERY_PSI : QUERY_RANKS, .top = NONE}};
    request.all = draw(watch, 2);
    request.partial = draw(watch, 2);
    if (host->node)
        watch_query(watch, host, request);
}

static void change_weather(struct watch *watch, struct host *host)
{
    static const double delays[] = {0.0002, 0.01, 0.01, 0.1};
    struct world *world = &watch->world;
    world->loss = draw(watch, 6) / 10.0;
    world->duplication = draw(watch, 4) / 10.0;
    world->delay = delays[draw(watch, COUNT_OF(delays))];
    world->work_time = delays[draw(watch, COUNT_OF(delays))];
    host->wall_offset = 1e9 * (random_unit(&world->random) - 0.5);
    host->disk_full = draw(watch, 5) == 0;
}

static void partition(struct watch *watch, struct host *host)
{
    host->side = draw(watch, 3) == 0;
    note(watch, host, host->side ? "cut off" : "all healed");
    for (uint32_t k = 0; !host->side && k < watch->world.count; k++)
        watch->world.hosts[k].side = 0;
}

static void replay(struct watch *watch, struct host *host)
{
    (void)host;
    for (size_t i = 0; i < COUNT_OF(watch->captured); i++)
        if (watch->captured[i].bytes)
            host_inject(watch->captured[i].from, watch->captured[i].to, watch->captured[i].bytes);
}

static void change_lie(struct watch *watch, struct host *host)
{
    (void)host;
    watch->lie = draw(watch, LIES);
    if (watch->liar)
        note(watch, watch->liar,
             (const char *[]){"honest", "inflate", "forge", "withhold", "garble"}[watch->lie]);
}

static unsigned storm(struct watch *watch)
{
    static void (*const faults[])(struct watch *, struct host *) = {
        lead,   lead,   lead,           lead,      query,  crash_or_start, crash_or_start,
        reload, reload, change_weather, partition, replay, change_lie};
    struct world *world = &watch->world;
    unsigned count = 0;
    watch->liar = draw(watch, 3) == 0 ? &world->hosts[draw(watch, world->count)] : NULL;
    for (; world->now < STORMY_TIME; count++) {
        /* Often in quick succession, so that faults fall into the middle of jobs and of linking. */
        double scale = (const double[]){0.02, 0.3, 1, 5}[draw(watch, 4)];
        world_run(world, scale * random_unit(&world->random));
        struct host *host = &world->hosts[draw(watch, world->count)];
        faults[draw(watch, COUNT_OF(faults))](watch, host);
    }
    return count;
}

static void calm(struct watch *watch)
{
    struct world *world = &watch->world;
    watch->lie = LIE_NONE;
    world->loss = world->duplication = 0;
    world->delay = world->work_time = 0.005;
    for (struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        host->side = 0;
        host->disk_full = false;
        if (host->home->identity.roster != watch->truth.rosters[ROSTER_FULL])
            install(watch, host, ROSTER_FULL);
        /* What a liar has stated stands until it states something else. */
        if (host == watch->liar && watch->garbled && host->node)
            host_crash(host, false);
        if (!host->node)
            restart(watch, host);
    }
    for (const struct errand *errand = watch->errands; errand; errand = errand->next)
        watch_await(watch, errand);
    world_run(world, SETTLING_TIME);
    watch->garbled = false;
    watch->liar = NULL;
}

static void check_recovery(struct watch *watch)
{
    struct world *world = &watch->world;
    struct host *host = &world->hosts[draw(watch, world->count)];
    unsigned checked = watch->checked;
    watch_require(watch, world_link(world, 1), "the members did not link again");
    const struct errand *errand = watch_lead(
        watch, host,
        (struct job_request){JOB_REFINE, 1e-9, JOB_ROUNDS_DEFAULT, JOB_TIMEOUT_DEFAULT, false});
    watch_require(watch, watch_await(watch, errand), "the last refinement failed: %s",
                  errand->error.text);
    watch_require(watch, watch->checked > checked, "the last result was not checked");
    for (uint32_t k = 0; k < world->count; k++) {
        const struct result *result = node_result(world->hosts[k].node);
        watch_require(watch,
                      result && result->heading.members == world->count &&
                          result->heading.summary.bound <= 1e-9,
                      "m%u lacks the exact ranks", k);
    }
    for (int kind = QUERY_PSI; kind <= QUERY_RANKS; kind++) {
        errand = watch_query(
            watch, host, (struct query_request){{.kind = (uint8_t)kind, .top = NONE}, true, false});
        watch_require(watch, watch_await(watch, errand), "the last query failed: %s",
                      errand->error.text);
        watch_require(watch, errand->total > 1 - 1e-8 && errand->total < 1 + 1e-8,
                      "values sum to %g", errand->total);
    }
}

struct outcome schedule_run(uint64_t seed, bool verbose)
{
    struct watch watch;
    watch_init(&watch, seed, verbose);
    unsigned faults = storm(&watch);
    calm(&watch);
    check_recovery(&watch);
    struct outcome outcome = {watch.violation, watch.trace, watch.checked, watch.named, faults};
    watch_free(&watch);
    return outcome;
}
