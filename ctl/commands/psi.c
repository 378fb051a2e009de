#include "ctl/client/values.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    struct values_request request;
    values_declare(cli, &request, "every member's groups, and not only this one's");
    return cli_parse(cli, 0, 0) ? values_command(cli, &request) : cli->status;
}

const struct command command_psi = {
    .name = "psi",
    .arguments = "",
    .summary = "Show ψ, gossip's running estimate of the groups' ranks",
    .details = "The values are divided by the total of all members that can be reached.",
    .example = "psi --all --top 10",
    .run = run,
};
