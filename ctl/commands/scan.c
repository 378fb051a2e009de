#include "common/base/text.h"
#include "common/graph/linklist.h"
#include "common/rank/central.h"
#include "ctl/cli/save.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/input/input.h"

struct scan {
    struct input_options input;
    const char *output;
    struct web web;
    struct read_stats stats;
    struct shard shard;
    struct buffer list; /* unless it goes straight to stdout */
};

static void print_json(const struct scan *scan)
{
    struct buffer out = {0};
    struct json_writer json = {.out = &out};
    json_open_object(&json, NULL);
    read_stats_put(&json, &scan->stats, &scan->shard);
    json_open_array(&json, "sites");
    for (uint32_t site = 0; site < scan->shard.site_names.count; site++)
        json_put_text(&json, NULL, names_text(&scan->shard.site_names, site));
    json_close(&json);
    json_put_text(&json, "output", scan->output);
    json_put_text(&json, "link_list", scan->output ? NULL : buffer_text(&scan->list));
    json_close(&json);
    terminal_print(&out);
    buffer_free(&out);
}

static bool scan_inputs(const struct cli *cli, struct scan *scan, struct error *error)
{
    const struct words *paths = &cli->arguments;
    if (!input_read(&scan->input, paths->items, paths->count, &scan->web, &scan->stats, error))
        return false;
    central_shard(&scan->shard, &scan->web, DANGLING_UNIFORM, NULL);
    if (scan->shard.pages == 0)
        return FAIL(error, "%s holds no pages", paths->items[0]);
    bool direct = !scan->output && !cli->json;
    if (!linklist_write(&scan->web, direct ? terminal_sink : buffer_sink, &scan->list, error) ||
        (scan->output && !save_file(scan->output, &scan->list, error)))
        return false;
    read_stats_show(&scan->stats, &scan->shard);
    if (cli->json)
        print_json(scan);
    return true;
}

static enum status run(struct cli *cli)
{
    struct scan scan = {.stats.keeps_outside = true};
    struct error error;
    input_declare_options(cli, &scan.input);
    cli_text(cli, "output", "FILE", &scan.output, "replace FILE in one step, if all goes well");
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;
    if (!input_check(&scan.input, cli->arguments.items, cli->arguments.count, &error))
        return cli_usage(cli, "%s", error.text);
    if (scan.output && text_equal(scan.output, "-"))
        scan.output = NULL;
    bool ok = scan_inputs(cli, &scan, &error);
    buffer_free(&scan.list);
    shard_free(&scan.shard);
    web_free(&scan.web);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_scan = {
    .name = "scan",
    .arguments = "INPUT...",
    .summary = "Write the link list of the inputs to stdout",
    .details = "An input is a folder of HTML, a WARC file, a crawler's export, a spreadsheet, an\n"
               "edge list, a Matrix Market file or a link list; or - for standard input.",
    .example = "scan /var/www/html --base https://example.org/ --output links.tsv",
    .run = run,
};
