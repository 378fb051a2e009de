#include "tests/sim/schedule.h"

#include <stdio.h>

#include "tests/sim/faults.h"
#include "tests/sim/steward_schedule.h"

/* In virtual seconds. */
#define FAULT_TIME 60.0
#define SETTLING_TIME 35.0 /* longer than the longest back-off */
#define HEALING_TIME 400.0 /* longer than a member is set aside, or passed over as tallier */
#define SILENT_TIME 15.0
#define CALMING_TIME 150.0
#define IDLE_TIME 70.0 /* longer than a session that is not needed lasts */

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
        if (draw(checker, 8) == 0) {
            note(checker, host, "its live state is lost");
            blob_assign(&host->live_state, NULL);
        }
    }
    if (draw(checker, 3) > 0)
        restart(checker, host);
}

static void install(struct checker *checker, struct host *host, struct roster_spec spec)
{
    struct member_data *data = oracle_publish(&checker->oracle, &checker->world.random,
                                              checker_member(checker, host), spec);
    note(checker, host, "reload");
    host_reload(host, data);
    member_data_release(data);
}

/* New links, and the latest roster. A member that has been taken out of that keeps its own. */
static void reload(struct checker *checker, struct host *host)
{
    const struct oracle *oracle = &checker->oracle;
    uint32_t member = checker_member(checker, host);
    if (!host_is_paused(host))
        install(checker, host,
                has_member(oracle->agreed.listed, member) ? oracle->agreed
                                                          : oracle_roster_spec(oracle, member));
}

/* A change that leaves the member's statements as they are, so that the others' stay settled. */
static void revise(struct checker *checker, struct host *host)
{
    if (host_is_paused(host))
        return;
    struct member_data *data =
        oracle_revise(&checker->oracle, &checker->world.random, checker_member(checker, host));
    note(checker, host, "revise");
    host_reload(host, data);
    member_data_release(data);
}

/* Whether a member has heard of the redirects of one that takes no part can't be told from outside.
 * So members are left out only in the federations that have no redirects. */
static bool may_leave_out(const struct checker *checker)
{
    return !checker->oracle.redirects;
}

/* The members take up a change one after another, starting with `first`: most of them within `pace`
 * seconds of the one before, and some only much later. */
static void spread(struct checker *checker, const struct host *first, double pace,
                   void (*take_up)(struct checker *checker, struct host *host))
{
    struct world *world = &checker->world;
    for (uint32_t k = 0; k < world->count; k++) {
        if (k == 0 || draw(checker, 6) > 0)
            take_up(checker, &world->hosts[(host_number(first) + k) % world->count]);
        world_run(world, pace * random_unit(&world->random));
    }
}

static void amend_roster(struct checker *checker, struct host *host)
{
    struct world *world = &checker->world;
    double pace = draw(checker, 2) ? 0.02 : 0.5;
    note(checker, host, "the roster is amended");
    roster_spec_amend(&checker->oracle.agreed, &world->random, world->count,
                      may_leave_out(checker));
    spread(checker, host, pace, reload);
}

/* A member's key is replaced at once, as a stolen one is. */
static void change_key(struct checker *checker, struct host *host)
{
    note(checker, host, "new key");
    oracle_change_key(&checker->oracle, checker_member(checker, host));
    spread(checker, host, 0.3, revise);
}

static void lead(struct checker *checker, struct host *host)
{
    static const enum job_kind kinds[] = {JOB_REFINE, JOB_REFINE, JOB_REFINE, JOB_CERTIFY,
                                          JOB_ONESHOT};
    const char *without =
        identity_member(&checker->world.hosts[draw(checker, checker->world.count)].data->identity)
            ->name;
    struct job_request request = {
        .kind = kinds[draw(checker, COUNT_OF(kinds))], .timeout = 15, .without = &without};
    request.round_limit = draw(checker, 3) ? JOB_ROUNDS_DEFAULT : 1 + draw(checker, 8);
    request.tolerance = draw(checker, 8) ? 1e-9 : 1e-18;
    request.partial = may_leave_out(checker) && draw(checker, 2);
    request.without_count = may_leave_out(checker) && draw(checker, 5) == 0;
    if (is_running(host)) {
        note(checker, host,
             request.without_count ? "lead, without one"
             : request.partial     ? "lead, partial"
                                   : "lead");
        checker_lead(checker, host, request);
    }
}

static void cancel(struct checker *checker, struct host *host)
{
    enum job_kind kind;
    if (is_running(host) && node_cancel(host->node, &kind))
        note(checker, host, "cancel");
    host_reschedule(host);
}

/* Asks in one of the ways that a client can: for ψ or for ranks, of one member or of all, and for
 * all rows, the top few or one page. */
static void query(struct checker *checker, struct host *host)
{
    char name[64];
    const char *page = name;
    struct query_request request = {
        .query = {.kind = draw(checker, 4) ? QUERY_RANKS : QUERY_PSI, .pages = &page}};
    const char *site = site_names[draw(checker, SITES)];
    snprintf(name, sizeof name, "http://%s/%u", site, draw(checker, PAGES));
    request.query.top = draw(checker, 5) ? NONE : 3;
    request.query.page_count = request.query.kind == QUERY_RANKS && draw(checker, 5) == 0;
    request.all = draw(checker, 3);
    request.partial = draw(checker, 2);
    if (is_running(host)) {
        checker_query(checker, host, request);
        checker_inspect(checker, host);
    }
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

/* Some members lose their addresses, as behind NAT, and some get no UDP through. Member 0 is left
 * to relay. */
static void hide_members(struct checker *checker)
{
    struct world *world = &checker->world;
    for (uint32_t k = 0; k < world->count; k++) {
        checker->oracle.hidden |= (uint32_t)(k > 0 && draw(checker, 2)) << k;
        world->hosts[k].blocks_udp = draw(checker, 4) == 0;
    }
    for (uint32_t k = 0; k < world->count; k++)
        revise(checker, &world->hosts[k]);
}

static unsigned inject_faults(struct checker *checker)
{
    static void (*const faults[])(struct checker *, struct host *) = {lead,
                                                                      lead,
                                                                      lead,
                                                                      lead,
                                                                      lead,
                                                                      cancel,
                                                                      crash_or_start,
                                                                      crash_or_start,
                                                                      pause_briefly,
                                                                      reload,
                                                                      reload,
                                                                      amend_roster,
                                                                      change_conditions,
                                                                      partition,
                                                                      replay,
                                                                      change_lie};
    struct world *world = &checker->world;
    unsigned count = 0;
    /* In half of the live runs things happen slowly and gently enough for bounds to be proven. */
    static void (*const gentle[])(struct checker *, struct host *) = {
        revise,         revise,    revise,    revise,        crash_or_start,
        crash_or_start, partition, partition, pause_briefly, change_conditions,
        change_lie};
    bool is_gentle = checker->oracle.live && draw(checker, 2);
    checker->oracle.steady = is_gentle;
    checker->liar = draw(checker, 3) == 0 ? &world->hosts[draw(checker, world->count)] : NULL;
    for (; world->now < FAULT_TIME; count++) {
        /* Often in quick succession, so that faults fall into the middle of jobs and of linking. */
        double scale = (const double[]){0.02, 0.3, 1, 5}[draw(checker, 4)];
        world_run(world, scale * random_unit(&world->random));
        struct host *host = &world->hosts[draw(checker, world->count)];
        if (draw(checker, 80) == 0)
            change_key(checker, host);
        else if (is_gentle && draw(checker, 10) > 0)
            gentle[draw(checker, COUNT_OF(gentle))](checker, host);
        else
            faults[draw(checker, COUNT_OF(faults))](checker, host);
        query(checker, &world->hosts[draw(checker, world->count)]);
    }
    return count;
}

static void end_faults(struct checker *checker)
{
    struct world *world = &checker->world;
    struct roster_spec *agreed = &checker->oracle.agreed;
    checker->lie = LIE_NONE;
    checker->oracle.steady = checker->oracle.live;
    end_host_faults(checker);
    for (uint32_t k = 0; k < world->count; k++)
        roster_spec_admit(agreed, k);
    for (struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        struct roster_spec own =
            oracle_roster_spec(&checker->oracle, checker_member(checker, host));
        if (!roster_spec_equal(&own, agreed))
            install(checker, host, *agreed);
        else if (!oracle_has_all_keys(&checker->oracle, checker_member(checker, host)) ||
                 (checker->oracle.live &&
                  (!host->data->settings.live || host->data->settings.refine_every > 0)))
            revise(checker, host);
        /* What a liar has stated stands until it states something else. */
        if (host == checker->liar && checker->lied && host->node)
            host_crash(host, false);
        if (!host->node)
            restart(checker, host);
    }
    for (const struct client_call *call = checker->calls; call; call = call->next)
        checker_await(checker, call);
    world_run(world, SETTLING_TIME);
}

/* Whether all have settled: on a job's result, or on one tally of all to the tolerance. */
static bool has_healed(const struct world *world, struct error *waiting)
{
    if (!world_is_settled(world, waiting))
        return false;
    bool job_stands = false, healed = true;
    const struct result_header *first = &node_result(world->hosts->node)->header;
    for (const struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        const struct result_header *header = &node_result(host->node)->header;
        job_stands |= !header->live;
        healed &= header->job == first->job && header->members == world->count &&
                  header->away_count == 0 && header->summary.bound <= 1e-9;
    }
    return job_stands || healed || FAIL(waiting, "they don't serve one tally of all, to 1e-9");
}

static void await_healing(struct checker *checker)
{
    struct world *world = &checker->world;
    struct error waiting;
    for (double until = world->now + HEALING_TIME;
         !has_healed(world, &waiting) && world->now < until;)
        world_run(world, 1);
    checker_require(checker, has_healed(world, &waiting), "live ranks did not heal: %s",
                    waiting.text);
}

static uint64_t live_activity(const struct checker *checker)
{
    uint64_t count = checker->live_messages;
    for (uint32_t k = 0; k < checker->world.count; k++)
        count += checker->world.hosts[k].writes;
    return count;
}

/* Whatever state the faults have left, live ranks must fall silent in it. Jobs, lies and verdicts
 * are reasons not to. */
static void check_silence_before_healing(struct checker *checker)
{
    struct world *world = &checker->world;
    bool excused = checker->liar;
    world->loss = 0;
    for (struct host *host = world->hosts; host < world->hosts + world->count; host++) {
        host->disk_full = false;
        excused |= host->data->settings.refine_every > 0;
    }
    if (excused)
        return;
    world_run(world, CALMING_TIME);
    for (const struct host *host = world->hosts; host < world->hosts + world->count; host++)
        excused |= host->node && host->node->live.verdicts.count;
    uint64_t activity = live_activity(checker);
    world_run(world, IDLE_TIME);
    checker_require(checker, excused || live_activity(checker) == activity,
                    "live ranks are not silent while faults persist");
}

/* Unasked, all must come to rest. Then a change must give ranks to 1e-9, also if a job's result was
 * standing, and after that all must fall silent. */
static void check_live_recovery(struct checker *checker)
{
    struct world *world = &checker->world;
    await_healing(checker);
    /* Verdicts and passed-over talliers outlast the lies, and their end is news. */
    bool troubled = false;
    for (const struct host *host = world->hosts; host < world->hosts + world->count; host++)
        troubled |=
            host->node->live.verdicts.count || isfinite(host->node->live.attendance.choose_at);
    if (troubled)
        world_run(world, HEALING_TIME);
    checker->garbled = false;
    unsigned tallied = checker->tallied;
    revise(checker, &world->hosts[draw(checker, world->count)]);
    await_healing(checker);
    world_run(world, 10);
    for (uint32_t k = 0; k < world->count; k++)
        checker_require(checker,
                        node_result(world->hosts[k].node) &&
                            node_result(world->hosts[k].node)->header.live,
                        "m%u lacks live ranks", k);
    checker_require(checker, checker->tallied > tallied, "the last tally was not checked");
    uint64_t activity = live_activity(checker);
    world_run(world, SILENT_TIME);
    checker_require(checker, live_activity(checker) == activity,
                    "live ranks are not silent at rest");
}

static void check_recovery(struct checker *checker)
{
    struct world *world = &checker->world;
    struct host *host = &world->hosts[draw(checker, world->count)];
    unsigned checked = checker->checked;
    checker_require(checker, world_link(world, 1), "the members did not link again");
    const struct client_call *call = checker_lead(
        checker, host,
        (struct job_request){JOB_REFINE, 1e-9, JOB_ROUNDS_DEFAULT, .timeout = JOB_TIMEOUT_DEFAULT});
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
    if (seed % 7 == 6)
        return steward_schedule_run(seed, verbose);
    struct checker checker;
    checker_init(&checker, seed, seed % 4 > 0, verbose);
    if (seed % 3 == 2)
        hide_members(&checker);
    unsigned faults = inject_faults(&checker);
    if (seed % 4 == 1)
        check_silence_before_healing(&checker);
    end_faults(&checker);
    if (checker.oracle.live)
        check_live_recovery(&checker);
    checker.garbled = false;
    checker.liar = NULL;
    check_recovery(&checker);
    struct outcome outcome = {checker.violation, checker.trace,    checker.checked,
                              checker.tallied,   checker.stood_in, checker.answers,
                              checker.compared,  checker.named,    .faults = faults};
    checker_free(&checker);
    return outcome;
}
