#include <math.h>
#include <time.h>

#include "ctl/cli/clock.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/input/model.h"
#include "ctl/output/ranking.h"

struct request {
    struct model model;
    struct ranking_options show;
    int stage;
    bool certify;
    uint64_t sweep_limit, threads;
    struct central_exact exact;
};

/* The values of the stage asked for, not normalised. */
static double *compute(struct request *request, struct groups *groups, struct summary *summary)
{
    const struct model *model = &request->model;
    struct parallel parallel = parallel_of((unsigned)request->threads);
    if (request->stage == STAGE_EXACT) {
        request->exact.sweep_limit = (uint32_t)request->sweep_limit;
        double *values = central_exact(&model->shard, model->damping, &request->exact, &parallel);
        summary->bound = request->exact.bound;
        return values;
    }
    groups_split(groups, &model->shard, model->delta);
    double *totals = central_groups(&model->shard, groups, model->damping, &parallel);
    if (request->stage == STAGE_GROUPS)
        return totals;
    double *values = central_oneshot(&model->shard, groups, model->damping, totals, &parallel);
    free(totals);
    if (request->certify) {
        struct certificate certificate = central_certificate(&model->shard, model->damping, values);
        summary->bound = certificate_bound(&certificate, model->damping);
    }
    return values;
}

static void rank(const struct cli *cli, struct request *request)
{
    const struct shard *shard = &request->model.shard;
    struct groups groups = {0};
    struct summary summary = {.stage = request->stage,
                              .pages = shard->pages,
                              .links = shard->link_count,
                              .bound = NAN,
                              .time = time(NULL)};
    terminal_progress("ranking %u pages", shard->pages);
    double start = clock_seconds(), *values = compute(request, &groups, &summary);
    bool grouped = request->stage == STAGE_GROUPS;
    uint32_t count = grouped ? groups.count : shard->pages;
    central_normalise(values, count);
    summary.seconds = clock_seconds() - start;
    if (cli->json && request->stage == STAGE_EXACT)
        groups_split(&groups, shard, request->model.delta); /* only to count them */
    summary.groups = groups.count;

    struct ranked *rows = NEW(struct ranked, count);
    for (uint32_t i = 0; i < count; i++) {
        rows[i].name = grouped ? groups_name(&groups, shard, i) : shard_page_name(shard, i);
        rows[i].value = values[i];
        summary.negative += values[i] < 0;
    }
    ranking_show(cli, &request->show, &summary, rows, count, NULL, NULL);
    free(rows);
    free(values);
    groups_free(&groups);
}

static enum status run(struct cli *cli)
{
    struct request request = {.stage = STAGE_EXACT, .sweep_limit = 100000};
    cli_choice(cli, "stage", &request.stage, stage_names, "stop at ξ′, at x′ or at x*");
    model_declare_options(cli, &request.model);
    model_declare_delta(cli, &request.model);
    model_declare_tolerance(cli, &request.exact.tolerance);
    cli_count(cli, "max-rounds", "N", &request.sweep_limit, 1, 1000000,
              "stop after N sweeps over the links");
    cli_flag(cli, "certify", &request.certify, "prove a bound for x′ too");
    cli_count(cli, "threads", "N", &request.threads, 1, 16, "threads to use (default one a core)");
    ranking_declare_options(cli, &request.show);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;

    request.model.input.threads = (unsigned)request.threads;
    enum status status = model_open(cli, &request.model, 0);
    if (status == STATUS_DONE)
        rank(cli, &request);
    model_free(&request.model);
    if (status != STATUS_DONE || request.exact.bound <= request.exact.tolerance)
        return status;
    terminal_note("aggprctl: the tolerance %g was not reached: %s", request.exact.tolerance,
                  request.exact.sweeps >= request.sweep_limit
                      ? "the round limit came first; raise --max-rounds"
                      : "it is below what doubles can certify; raise --tolerance");
    return STATUS_FAILED;
}

const struct command command_rank = {
    .name = "rank",
    .arguments = "INPUT...",
    .summary = "Rank the inputs in this process, with no network",
    .example = "rank links.tsv --dangling uniform --top 10",
    .run = run,
};
