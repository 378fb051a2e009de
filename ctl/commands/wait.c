#include <math.h>

#include "ctl/client/waiting.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    struct waiting waiting = {.linked_at = -1};
    double timeout = INFINITY;
    cli_count(cli, "ticks", "K", &waiting.ticks, 0, UINT32_MAX, "and then for K ticks more");
    cli_flag(cli, "settled", &waiting.settled,
             "until flows are at rest, and its ranks take in its present links");
    cli_number(cli, "timeout", "SECONDS", &timeout, 0, 1e9, "fail after this long (default never)");
    if (!cli_parse(cli, 0, 0))
        return cli->status;

    enum status status = waiting_run(&waiting, client_socket(cli), timeout);
    if (status != STATUS_DONE)
        cli_fail_with(cli, status, &waiting.state);
    else if (cli->json)
        answer_print(waiting.call.answer, NULL);
    call_free(&waiting.call);
    return status;
}

const struct command command_wait = {
    .name = "wait",
    .arguments = "",
    .summary = "Wait until the member has linked with its neighbours, or has settled",
    .details = "--settled goes on without the members that are away.\n"
               "With --timeout it also waits that long for the daemon to start.",
    .example = "wait --settled --timeout 60",
    .run = run,
};
