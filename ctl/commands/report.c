#include "common/base/text.h"
#include "common/config/config.h"
#include "ctl/cli/save.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/report/from_daemon.h"
#include "ctl/report/from_model.h"
#include "ctl/report/page.h"

struct request {
    struct model model;
    const char *output;
    uint64_t rows, seed;
    double tolerance;
    bool with_experiments, partial;

    struct report report;
    struct experiments experiments;
    struct buffer page;
};

static void print_json(const struct request *request)
{
    const struct report *report = &request->report;
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_object(&json, NULL);
    summary_put(&json, &report->summary);
    answer_put_standing(&json, report->answer);
    json_put_count(&json, "sites", report->site_count);
    json_put_count(&json, "orphans", report->orphan_count);
    json_put_count(&json, "broken_links", report->broken_count);
    if (request->with_experiments)
        experiments_put(&json, &request->experiments);
    json_put_text(&json, "output", request->output);
    json_put_text(&json, "html", request->output ? NULL : request->page.data);
    json_close(&json);
    terminal_print(&out);
    buffer_free(&out);
}

static enum status deliver(struct cli *cli, struct request *request)
{
    struct error error;
    struct buffer summary = {0};
    page_write(&request->page, &request->report, request->rows,
               request->with_experiments ? &request->experiments : NULL);
    size_t kilobytes = (request->page.size + 999) / 1000;
    if (request->output && !save_file(request->output, &request->page, &error))
        return cli_fail(cli, &error);
    if (cli->json)
        print_json(request);
    else if (!request->output)
        terminal_print(&request->page);
    summary_describe(&summary, &request->report.summary);
    terminal_note("%s", summary.data);
    answer_note_gaps(request->report.answer);
    if (request->output)
        terminal_note("wrote %s, %zu kB", request->output, kilobytes);
    buffer_free(&summary);
    return STATUS_DONE;
}

static enum status from_inputs(struct cli *cli, struct request *request)
{
    struct error error;
    enum status status = model_open(cli, &request->model, 0);
    if (status != STATUS_DONE)
        return status;
    report_of_model(&request->report, &request->model, &cli->arguments, request->tolerance);
    if (request->with_experiments && !experiments_run(&request->experiments, &request->model,
                                                      request->seed, request->tolerance, &error))
        return cli_fail(cli, &error);
    status = deliver(cli, request);
    if (status != STATUS_DONE || request->report.summary.bound <= request->tolerance)
        return status;
    terminal_note("aggprctl: the tolerance %g was not reached; raise --tolerance",
                  request->tolerance);
    return STATUS_FAILED;
}

static enum status from_daemon(struct cli *cli, struct request *request)
{
    struct error error;
    enum status status =
        report_of_daemon(&request->report, client_socket(cli), request->partial, &error);
    return status == STATUS_DONE ? deliver(cli, request) : cli_fail_with(cli, status, &error);
}

static enum status run(struct cli *cli)
{
    struct request request = {.rows = 1000, .seed = 1};
    cli_text(cli, "output", "FILE", &request.output, "replace FILE in one step, if all goes well");
    cli_count(cli, "top", "K", &request.rows, 1, UINT32_MAX, "the most rows in each table");
    cli_declare_for(cli, CLI_DAEMON_MODE);
    cli_flag(cli, "partial", &request.partial, "do without the members that can't be reached");
    cli_declare_for(cli, CLI_INPUT_MODE);
    cli_flag(cli, "experiments", &request.with_experiments, "add the paper's plots; needs INPUT");
    cli_count(cli, "seed", "S", &request.seed, 1, SEED_LIMIT, "of the gossip in those plots");
    model_declare_options(cli, &request.model);
    model_declare_delta(cli, &request.model);
    model_declare_tolerance(cli, &request.tolerance);
    if (!cli_parse(cli, 0, CLI_ANY) || !cli_check_mode(cli, cli->arguments.count > 0))
        return cli->status;
    if (cli->socket && cli->arguments.count)
        return cli_usage(cli, "-s is for asking a daemon; leave out either it or the inputs");
    if (!request.output && !cli->json && terminal_is_stdout())
        return cli_usage(cli, "a report is HTML, so give --output FILE or redirect it");
    if (request.output && text_equal(request.output, "-"))
        request.output = NULL;

    enum status status =
        cli->arguments.count ? from_inputs(cli, &request) : from_daemon(cli, &request);
    buffer_free(&request.page);
    experiments_free(&request.experiments);
    report_free(&request.report);
    model_free(&request.model);
    return status;
}

const struct command command_report = {
    .name = "report",
    .arguments = "[INPUT...]",
    .summary = "Write a report as one self-contained HTML file",
    .details = "It has the top pages, each site's share, the flow of rank between sites, orphans\n"
               "and broken links. Without INPUT, the daemon gives the federation's ranks, and its\n"
               "own member's flows, orphans and broken links.",
    .example = "report links.tsv --output report.html",
    .run = run,
};
