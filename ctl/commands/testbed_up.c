#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/testbed/daemons.h"
#include "ctl/testbed/folder.h"

static void show(const struct cli *cli, const struct daemons *daemons,
                 const struct testbed *testbed)
{
    static const char *const keys[] = {"name", "address", "pid", "pages", "socket", NULL};
    cJSON *answer = cJSON_CreateObject(), *rows = cJSON_AddArrayToObject(answer, "rows");
    for (uint32_t k = 0; k < daemons->count; k++) {
        const struct member *member = &testbed->roster->members[k];
        char address[ADDRESS_TEXT_SIZE];
        cJSON *row = cJSON_CreateObject();
        cJSON_AddStringToObject(row, "name", member->name);
        cJSON_AddStringToObject(row, "address", address_text(&member->address, address));
        cJSON_AddNumberToObject(row, "pid", daemons->pids[k]);
        cJSON_AddNumberToObject(row, "pages", testbed->division.portions[k].pages);
        cJSON_AddStringToObject(row, "socket", daemons->sockets[k]);
        cJSON_AddItemToArray(rows, row);
    }
    if (cli->json)
        answer_print(answer, "members");
    else
        answer_tabulate(rows, keys, false);
    terminal_note(
        "try `aggprctl -s %s %s`; stop with `aggprctl testbed down --dir %s`", daemons->sockets[0],
        testbed->settings.live ? "wait --settled` and then `ranks" : "refine", daemons->folder);
    cJSON_Delete(answer);
}

static enum status start(struct cli *cli, struct testbed *testbed, const char *folder)
{
    struct daemons daemons = {0};
    struct error error;
    if (!testbed_folder_clear(folder, testbed->division.count, &error))
        return cli_fail(cli, &error);
    interrupt_catch();
    bool ok = daemons_start(&daemons, testbed, folder, true, &error) &&
              daemons_wait(&daemons, testbed->ticks, &error);
    if (ok) {
        show(cli, &daemons, testbed);
        daemons_detach(&daemons);
    }
    daemons_free(&daemons);
    if (!ok)
        testbed_folder_remove(folder, false);
    interrupt_release();
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

static enum status run(struct cli *cli)
{
    struct testbed testbed;
    const char *folder = NULL;
    cli_text(cli, "dir", "DIR", &folder, "member k gets the folder DIR/k");
    testbed_declare_options(cli, &testbed, false);
    testbed_declare_no_live(cli, &testbed);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;
    if (!folder || !*folder)
        return cli_usage(cli, "testbed up needs --dir DIR");
    enum status status = testbed_open(cli, &testbed);
    if (status == STATUS_DONE)
        status = start(cli, &testbed, folder);
    testbed_free(&testbed);
    return status;
}

const struct command command_testbed_up = {
    .name = "testbed up",
    .arguments = "INPUT...",
    .summary = "Start real daemons on loopback, and return once they are linked",
    .details =
        "A testbed in DIR that is down is replaced. `aggprd -c DIR/k/aggprd.json` starts one\n"
        "member again by hand.",
    .example = "testbed up links.tsv --dir testbed --tick-ms 20",
    .run = run,
};
