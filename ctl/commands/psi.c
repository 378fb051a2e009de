#include "ctl/client/values.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    return values_command(cli, 0, "every member's groups, and not only this one's");
}

const struct command command_psi = {
    .name = "psi",
    .arguments = "",
    .summary = "Show ψ, gossip's running estimate of the groups' ranks",
    .details = "The values are divided by the total of all members that can be reached.",
    .example = "psi --all --top 10",
    .run = run,
};
