#include "ctl/client/values.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    return values_command(cli, CLI_ANY, "every member's pages, and not only this one's");
}

const struct command command_ranks = {
    .name = "ranks",
    .arguments = "[PAGE...]",
    .summary = "Show the ranks from the last oneshot or refine",
    .details = "A PAGE may be any member's.",
    .example = "ranks --prefix https://a.test/blog/ --csv > ranks.csv",
    .run = run,
};
