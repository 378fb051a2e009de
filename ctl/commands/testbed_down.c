#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/testbed/folder.h"

static enum status run(struct cli *cli)
{
    const char *folder = NULL;
    cli_text(cli, "dir", "DIR", &folder, "as given to `testbed up`");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    if (!folder || !*folder)
        return cli_usage(cli, "testbed down needs --dir DIR");
    struct error error;
    uint32_t stopped;
    if (!testbed_folder_stop(folder, &stopped, &error))
        return cli_fail(cli, &error);
    if (cli->json) {
        cJSON *answer = cJSON_CreateObject();
        cJSON_AddNumberToObject(answer, "stopped", stopped);
        answer_print(answer, NULL);
        cJSON_Delete(answer);
    }
    terminal_note("stopped %u daemon%s; their files stay in %s", stopped, stopped == 1 ? "" : "s",
                  folder);
    return STATUS_DONE;
}

const struct command command_testbed_down = {
    .name = "testbed down",
    .arguments = "",
    .summary = "Stop a testbed's daemons, also those started again by hand",
    .example = "testbed down --dir testbed",
    .run = run,
};
