#include "ctl/client/job.h"

#include "ctl/cli/terminal.h"

void job_declare_rounds(struct cli *cli, struct job_options *options)
{
    options->round_limit = JOB_ROUNDS_DEFAULT;
    cli_count(cli, "max-rounds", "N", &options->round_limit, 1, 1000000,
              "stop refining after N rounds");
}

enum status job_call(struct call *call, const char *socket, const char *command,
                     const struct job_options *options)
{
    double timeout = options->timeout > 0 ? options->timeout : JOB_TIMEOUT_DEFAULT;
    call_begin(call, command);
    /* The daemon gives up by itself long before, unless it is stuck. */
    call->timeout += 20 * timeout;
    json_put_short_number(&call->request, "timeout", timeout);
    json_put_bool(&call->request, "certify", options->certify);
    json_put_bool(&call->request, "partial", options->partial);
    if (options->tolerance > 0)
        json_put_short_number(&call->request, "tolerance", options->tolerance);
    if (options->round_limit)
        json_put_count(&call->request, "max_rounds", options->round_limit);
    if (options->without && options->without->count) { /* a daemon of release 0.1 refuses the key */
        json_open_array(&call->request, "without");
        for (size_t i = 0; i < options->without->count; i++)
            json_put_text(&call->request, NULL, options->without->items[i]);
        json_close(&call->request);
    }
    terminal_progress("gathering the members");
    return call_make(call, socket);
}

enum status job_command(struct cli *cli, struct job_options *options)
{
    options->timeout = JOB_TIMEOUT_DEFAULT;
    cli_flag(cli, "partial", &options->partial,
             "rank the members that are present, if some are not");
    options->without = cli_list(cli, "without", "NAME",
                                "leave this member out, even if it is present; may be repeated");
    cli_number(cli, "timeout", "SECONDS", &options->timeout, 0.1, JOB_TIMEOUT_LIMIT,
               "how long each step may take");
    if (!cli_parse(cli, 0, 0))
        return cli->status;

    struct call call;
    enum status status = job_call(&call, client_socket(cli), cli->command->name, options);
    if (!json_get(call.answer, "stage")) {
        cli_fail_with(cli, status, &call.error);
    } else {
        /* The result is shown even if the job fell short of its tolerance: the best ranks so far
         * are then published, with their true bound. */
        if (cli->json)
            answer_print(call.answer, NULL);
        answer_note_result(call.answer);
        if (status != STATUS_DONE)
            terminal_note("aggprctl: %s", call.error.text);
    }
    call_free(&call);
    return status;
}
