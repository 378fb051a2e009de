#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/clock.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/job.h"
#include "ctl/client/values.h"
#include "ctl/commands/commands.h"
#include "ctl/testbed/daemons.h"
#include "ctl/testbed/folder.h"

/* The longest tick that a refinement waits for. */
#define EXACT_TICK_MS 100.0

struct run {
    struct testbed testbed;
    struct daemons daemons;
    int stage;
    struct job_options job;
    struct values_request request;
    struct values values;
    bool fetched;
};

/* Chooses --tick-ms and --ticks, unless they are given. Ticks are fast, but slow enough for one
 * machine to draw for every group and to sign for every pair of members. */
static void choose_pace(const struct cli *cli, struct run *run)
{
    struct testbed *testbed = &run->testbed;
    size_t links = 0;
    for (uint32_t k = 0; k < testbed->division.count; k++)
        links += testbed->division.portions[k].web.link_count;
    if (testbed->settings.live) { /* live ranks owe nothing to gossip */
        testbed->settings.tick_ms =
            cli_given(cli, "tick-ms") ? testbed->settings.tick_ms : settings_default().tick_ms;
        testbed->ticks = cli_given(cli, "ticks") ? testbed->ticks : 0;
        return;
    }
    /* Refinement gains little from a better ψ, while the other stages have nothing else. */
    bool exact = run->stage == STAGE_EXACT;
    double period = MAX(4, 0.3 * (double)testbed->division.linked_pairs + 1e-4 * (double)links);
    if (!cli_given(cli, "tick-ms"))
        testbed->settings.tick_ms = period;
    /* So where ticks would be slow, it does without them. */
    if (exact && period > EXACT_TICK_MS && !cli_given(cli, "tick-ms") && !cli_given(cli, "ticks")) {
        testbed->settings.tick_ms = TICK_MS_LIMIT;
        testbed->ticks = 0;
        return;
    }
    double ticks = (exact ? 300 : 10000) / testbed->settings.tick_ms;
    if (!cli_given(cli, "ticks"))
        testbed->ticks = (uint64_t)(exact ? MAX(ticks, 3) : MAX(ticks, 100));
}

static bool fetch(struct run *run, const char *command, struct error *error)
{
    run->request.command = command;
    run->request.all = true;
    run->fetched =
        values_fetch(&run->values, run->daemons.sockets[0], &run->request) == STATUS_DONE;
    if (!run->fetched)
        *error = run->values.call.error;
    return run->fetched;
}

static bool rank_by_gossip(struct run *run, double start, struct error *error)
{
    double seconds = clock_seconds() - start;
    bool ok = fetch(run, "psi", error);
    run->values.summary.seconds = seconds;
    return ok;
}

/* It fetches the ranks after a failure too, if the job fell short and published its best. */
static bool rank_by_job(struct run *run, struct error *error)
{
    struct call call;
    run->job.tolerance = run->testbed.settings.tolerance;
    bool ok = job_call(&call, run->daemons.sockets[0],
                       run->stage == STAGE_EXACT ? "refine" : "oneshot", &run->job) == STATUS_DONE;
    bool published = json_get(call.answer, "stage");
    *error = call.error;
    call_free(&call);
    return published && fetch(run, "ranks", error) && ok;
}

static bool rank_live(struct run *run, double start, struct error *error)
{
    double tolerance = run->testbed.settings.tolerance;
    if (!daemons_settle(&run->daemons, error) || !fetch(run, "ranks", error))
        return false;
    run->values.summary.seconds = clock_seconds() - start;
    return run->values.summary.bound <= tolerance ||
           FAIL(error,
                "the tolerance %g was not reached: it is below what live ranks can certify; "
                "raise --tolerance",
                tolerance);
}

static bool rank(struct run *run, struct error *error)
{
    double start = clock_seconds();
    if (!daemons_wait(&run->daemons, run->testbed.ticks, error))
        return false;
    if (run->testbed.settings.live)
        return rank_live(run, start, error);
    return run->stage == STAGE_GROUPS ? rank_by_gossip(run, start, error) : rank_by_job(run, error);
}

static enum status start_and_rank(struct cli *cli, struct run *run)
{
    struct error error;
    const char *temporary = getenv("TMPDIR");
    char *folder =
        text_format("%s/aggpr-testbed-XXXXXX", temporary && *temporary ? temporary : "/tmp");
    choose_pace(cli, run);
    file_skip_syncs();
    interrupt_catch();
    bool made = mkdtemp(folder) || FAIL(&error, "%s: cannot make this folder; set TMPDIR", folder);
    bool ok = made && daemons_start(&run->daemons, &run->testbed, folder, false, &error) &&
              rank(run, &error);
    daemons_free(&run->daemons);
    if (made)
        testbed_folder_remove(folder, true);
    free(folder);
    interrupt_release();

    if (!run->fetched)
        return cli_fail(cli, &error);
    values_show(cli, &run->values, &run->request.show);
    if (!ok)
        terminal_note("aggprctl: %s", error.text);
    return ok ? STATUS_DONE : STATUS_FAILED;
}

static enum status run_command(struct cli *cli)
{
    struct run run = {.stage = STAGE_EXACT};
    cli_choice(cli, "stage", &run.stage, stage_names, "stop at ψ, at x′ or at x*");
    testbed_declare_options(cli, &run.testbed, true);
    cli_flag(cli, "live", &run.testbed.settings.live, "rank by live ranks, with no job");
    job_declare_rounds(cli, &run.job);
    cli_flag(cli, "certify", &run.job.certify, "prove a bound for x′ too");
    ranking_declare_options(cli, &run.request.show);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;
    if (run.testbed.settings.live &&
        (run.stage != STAGE_EXACT || run.job.certify || cli_given(cli, "max-rounds")))
        return cli_usage(cli, "--live gives exact ranks with no job, so it takes no other --stage, "
                              "no --certify and no --max-rounds");
    enum status status = testbed_open(cli, &run.testbed);
    if (status == STATUS_DONE)
        status = start_and_rank(cli, &run);
    values_free(&run.values);
    testbed_free(&run.testbed);
    return status;
}

const struct command command_testbed_run = {
    .name = "testbed run",
    .arguments = "INPUT...",
    .summary = "Start real daemons on loopback, rank, and stop them",
    .example = "testbed run links.tsv --daemons 4 --stage oneshot --ticks 2000",
    .run = run_command,
};
