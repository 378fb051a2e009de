#include "ctl/client/client.h"
#include "ctl/commands/commands.h"

static void show(const cJSON *answer, const void *context)
{
    static const char *const keys[] = {"name",      "address", "state", "since",
                                       "neighbour", "problem", NULL};
    (void)context;
    answer_tabulate(json_get(answer, "peers"), keys, false);
}

static enum status run(struct cli *cli)
{
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    struct call call;
    call_begin(&call, "peers");
    call.timeout = 10;
    return call_and_show(cli, &call, NULL, show);
}

const struct command command_peers = {
    .name = "peers",
    .arguments = "",
    .summary = "List the other members: who is there, since when, and what is wrong",
    .example = "peers",
    .run = run,
};
