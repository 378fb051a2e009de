#include "ctl/client/values.h"
#include "ctl/client/waiting.h"
#include "ctl/commands/commands.h"

static enum status run(struct cli *cli)
{
    struct values_request request;
    struct waiting waiting = {.settled = true, .linked_at = -1};
    double wait = -1;
    values_declare(cli, &request, "every member's pages, and not only this one's");
    cli_number(cli, "wait", "SECONDS", &wait, 0, 1e9,
               "first wait up to this long for the daemon to start and settle");
    if (!cli_parse(cli, 0, CLI_ANY))
        return cli->status;
    request.pages = cli->arguments;
    enum status status = wait < 0 ? STATUS_DONE : waiting_run(&waiting, client_socket(cli), wait);
    call_free(&waiting.call);
    return status == STATUS_DONE ? values_command(cli, &request)
                                 : cli_fail_with(cli, status, &waiting.state);
}

const struct command command_ranks = {
    .name = "ranks",
    .arguments = "[PAGE...]",
    .summary = "Show the live ranks, or those from the last oneshot or refine",
    .details = "A PAGE may be any member's.",
    .example = "ranks --prefix https://a.test/blog/ --csv > ranks.csv",
    .run = run,
};
