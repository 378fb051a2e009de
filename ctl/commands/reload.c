#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"

static void show(const cJSON *answer, const void *context)
{
    (void)context;
    terminal_note("reloaded: %.0f pages, %.0f members", json_number(answer, "pages"),
                  json_number(answer, "members"));
}

static enum status run(struct cli *cli)
{
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    struct call call;
    call_begin(&call, "reload");
    call.timeout = 3600; /* the link list may be huge */
    return call_and_show(cli, &call, NULL, show);
}

const struct command command_reload = {
    .name = "reload",
    .arguments = "",
    .summary = "Read the member file, roster, key and links again",
    .details = "If one of them is bad, the old ones all stay in force.",
    .example = "reload",
    .run = run,
};
