#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"

static void show(const cJSON *answer, const void *context)
{
    const char *kind = json_text(answer, "kind"), *leader = json_text(answer, "leader");
    (void)context;
    if (json_bool(answer, "cancelled") && kind && leader)
        terminal_note("cancelled the %s led by %s", kind, leader);
    else
        terminal_note("this member is in no job");
}

static enum status run(struct cli *cli)
{
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    struct call call;
    call_begin(&call, "cancel");
    return call_and_show(cli, &call, NULL, show);
}

const struct command command_cancel = {
    .name = "cancel",
    .arguments = "",
    .summary = "End the job that this member is in",
    .details = "The job ends for all members, whoever leads it. It is no error if there is none.",
    .example = "-s testbed/0/control.sock cancel",
    .run = run,
};
