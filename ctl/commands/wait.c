#include <math.h>

#include "ctl/cli/clock.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/waiting.h"
#include "ctl/commands/commands.h"

/* How many seconds to wait, without --timeout, for the socket of a daemon that is just starting. */
#define STARTING_TIME 2.0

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

    double start = clock_seconds();
    enum status status;
    for (struct error ignored;; interrupt_pause(waiting.pause, &ignored)) {
        double left = timeout - (clock_seconds() - start);
        status = waiting_poll(&waiting, client_socket(cli), MAX(left, 1));
        bool starting = status == STATUS_NO_DAEMON &&
                        (isfinite(timeout) || clock_seconds() - start < STARTING_TIME);
        if (waiting.done || left <= 0 || (status != STATUS_DONE && !starting))
            break;
        terminal_progress("%s", waiting.state.text);
    }
    if (status == STATUS_DONE && !waiting.done) {
        error_format(&waiting.state, "timed out after %g s, still %s", timeout, waiting.state.text);
        status = STATUS_FAILED;
    }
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
