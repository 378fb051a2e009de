#include "common/graph/linklist.h"
#include "ctl/commands.h"
#include "ctl/model.h"
#include "ctl/terminal.h"

static enum status run(struct cli *cli)
{
    struct model model = {.dangling = DANGLING_UNIFORM};
    input_declare_options(cli, &model.input);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;
    struct error error;
    bool ok = model_load(&model, cli->arguments.items, cli->arguments.count, &error) &&
              linklist_write(&model.web, terminal_sink, NULL, &error);
    model_free(&model);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_scan = {
    .name = "scan",
    .arguments = "INPUT...",
    .summary = "Write the link list of the inputs to stdout",
    .example = "scan links.tsv.gz > links.tsv",
    .run = run,
};
