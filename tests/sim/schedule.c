#include "tests/sim/schedule.h"

#include <stdio.h>

/* In virtual seconds. */
#define FAULT_TIME 60.0
#define SETTLING_TIME 35.0 /* longer than the longest back-off */

static void note(const struct checker *checker, const struct host *host, const char *what)
{
    if (checker->verbose)
        printf("%10.6f m%d <- %s\n", checker->world.now, (int)(host - checker->world.hosts), what);
}

static uint32_t draw(struct checker *checker, uint32_t limit)
{
    return random_below(&checker->world.random, limit);
}

static void restart(struct checker *checker, struct host *host)
{
    note(checker, host, "start");
    host_start(host);
    const struct result *result = node_result(host->node);
    checker_require(checker,
                    (result ? result->header.job : 0) ==
                        checker->last_published[host - checker->world.hosts],
                    "a published result was lost in a crash");
}

static void crash_or_start(struct checker *checker, struct host *host)
{
    if (host->node) {
        note(checker, host, "crash");
        host_crash(host, draw(checker, 2));
    }
    if (draw(checker, 3) > 0)
        restart(checker, host);
}

static void install(struct checker *checker, struct host *host, enum variant variant)
{
    struct member_data *data = oracle_publish(&checker->oracle, &checker->world.random,
                                              (uint32_t)(host - checker->world.hosts), variant);
    note(checker, host, variant == ROSTER_FULL ? "reload" : "reload, with another roster");
    host_reload(host, data);
    member_data_release(data);
}

/* Who a redirect's owner is, and whether it has been heard, can't be told from outside. So members
 * are left out only in the federations that have no redirects. */
static void reload(struct checker *checker, struct host *host)
{
    enum variant variant = checker->oracle.redirects || draw(checker, 4) > 0
                               ? ROSTER_FULL
                               : 1 + draw(checker, VARIANTS - 1);
    bool last = host == &checker->world.hosts[checker->world.count - 1];
    install(checker, host, last && variant == ROSTER_WITHOUT_LAST ? ROSTER_FULL : variant);
}

static void lead(struct checker *checker, struct host *host)
{
    static const enum job_kind kinds[] = {JOB_REFINE, JOB_REFINE, JOB_REFINE, JOB_CERTIFY,
                                          JOB_ONESHOT};
    struct job_request request = {.kind = kinds[draw(checker, COUNT_OF(kinds))], .timeout = 15};
    request.round_limit = draw(checker, 3) ? JOB_ROUNDS_DEFAULT : 1 + draw(checker, 8);
    request.tolerance = draw(checker, 8) ? 1e-9 : 1e-18;
    request.partial = !checker->oracle.redirects && draw(checker, 2);
    if (host->node) {
        note(checker, host, request.partial ? "lead, partial" : "lead");
        checker_lead(checker, host, request);
    }
}

static void query(struct checker *checker, struct host *host)
{
    struct query_request request = {
        .query = {.kind = draw(checker, 2) ? QUERY_PSI : QUERY_RANKS, .top = NONE}};
    request.all = draw(checker, 2);
    request.partial = draw(checker, 2);
    if (host->node)
        checker_query(checker, host, request);
}

static void change_conditions(struct checker *checker, struct host *host)
{
    static const double delays[] = {0.0002, 0.01, 0.01, 0.1};
    struct world *world = &checker->world;
    world->loss = draw(checker, 6) / 10.0;
    world->duplication = draw(checker, 4) / 10.0;
    world->delay = delays[draw(checker, COUNT_OF(delays))];
    world->work_time = delays[draw(checker, COUNT_OF(delays))];
    host->wall_offset = 1e9 * (random_unit(&world->random) - 0.5);
    host->disk_full = draw(checker, 5) == 0;
}

static void partition(struct checker *checker, struct host *host)
{
    host->side = draw(checker, 3) == 0;
    note(checker, host, host->side ? "cut off" : "all healed");
    for (uint32_t k = 0; !host->side && k < checker->world.count; k++)
        checker->world.hosts[k].side = 0;
}

static void replay(struct checker *checker, struct host *host)
{
    (void)host;
    for (size_t i = 0; i < COUNT_OF(checker->captured); i++)
        if (checker->captured[i].bytes)
            host_inject(checker->captured[i].from, checker->captured[i].to,
                        checker->captured[i].bytes);
}

static void change_lie(struct checker *checker, struct host *host)
{
    (void)host;
    checker->lie = draw(checker, LIES);
    if (checker->liar)
        note(checker, checker->liar,
             (const char *[]){"honest", "inflate", "forge", "withhold", "garble"}[checker->lie]);
}

static unsigned inject_faults(struct checker *checker)
{
    static void (*const faults[])(struct checker *, struct host *) = {
        lead,           lead,           lead,      lead,   query,
        crash_or_start, crash_or_start, reload,    reload, change_conditions,
        partition,      replay,         change_lie};
    struct world *world = &checker->world;
    unsigned count = 0;
    checker->liar = draw(checker, 3) == 0 ? &world->hosts[draw(checker, world->count)] : NULL;
    for (; world->now < FAULT_TIME; count++) {
        /* Often in quick succession, so that faults fall into the middle of jobs and of linking. */
        double scale = (const double[]){0.02, 0.3, 1, 5}[draw(checker, 4)];
        world_run(world, scale * random_unit(&world->random));
        struct host *host = &world->hosts[draw(checker, world->count)];
        faults[draw(checker, COUNT_OF(faults))](checker, host);
    }
    return count;
}

static void end_faults(struct checker *checker)
{
    struct world *world = &checker->world;
    checker->lie = LIE_NONE;
    world->loss = world->duplication = 0;
    world->delay = world->work_time = 0.005;
    for (struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        host->side = 0;
        host->disk_full = false;
        if (host->data->identity.roster != checker->oracle.rosters[ROSTER_FULL])
            install(checker, host, ROSTER_FULL);
        /* What a liar has stated stands until it states something else. */
        if (host == checker->liar && checker->garbled && host->node)
            host_crash(host, false);
        if (!host->node)
            restart(checker, host);
    }
    for (const struct client_call *call = checker->calls; call; call = call->next)
        checker_await(checker, call);
    world_run(world, SETTLING_TIME);
    checker->garbled = false;
    checker->liar = NULL;
}

static void check_recovery(struct checker *checker)
{
    struct world *world = &checker->world;
    struct host *host = &world->hosts[draw(checker, world->count)];
    unsigned checked = checker->checked;
    checker_require(checker, world_link(world, 1), "the members did not link again");
    const struct client_call *call = checker_lead(
        checker, host,
        (struct job_request){JOB_REFINE, 1e-9, JOB_ROUNDS_DEFAULT, JOB_TIMEOUT_DEFAULT, false});
    checker_require(checker, checker_await(checker, call), "the last refinement failed: %s",
                    call->error.text);
    checker_require(checker, checker->checked > checked, "the last result was not checked");
    for (uint32_t k = 0; k < world->count; k++) {
        const struct result *result = node_result(world->hosts[k].node);
        checker_require(checker,
                        result && result->header.members == world->count &&
                            result->header.summary.bound <= 1e-9,
                        "m%u lacks the exact ranks", k);
    }
    for (int kind = QUERY_PSI; kind <= QUERY_RANKS; kind++) {
        call = checker_query(
            checker, host,
            (struct query_request){{.kind = (uint8_t)kind, .top = NONE}, true, false});
        checker_require(checker, checker_await(checker, call), "the last query failed: %s",
                        call->error.text);
        checker_require(checker, call->total > 1 - 1e-8 && call->total < 1 + 1e-8,
                        "values sum to %g", call->total);
    }
}

struct outcome schedule_run(uint64_t seed, bool verbose)
{
    struct checker checker;
    checker_init(&checker, seed, verbose);
    unsigned faults = inject_faults(&checker);
    end_faults(&checker);
    check_recovery(&checker);
    struct outcome outcome = {checker.violation, checker.trace, checker.checked, checker.named,
                              faults};
    checker_free(&checker);
    return outcome;
}
