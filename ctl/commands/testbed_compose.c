#include <inttypes.h>

#include "common/base/text.h"
#include "ctl/cli/interrupt.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/output/answer.h"
#include "ctl/testbed/compose.h"

static void show(const struct cli *cli, const struct testbed *testbed, const char *folder)
{
    static const char *const keys[] = {"name", "address", "pages", "folder", NULL};
    cJSON *answer = cJSON_CreateObject(), *rows = cJSON_AddArrayToObject(answer, "members");
    char *file = text_format("%s/" COMPOSE_FILE, folder);
    cJSON_AddStringToObject(answer, "file", file);
    for (uint32_t k = 0; k < testbed->roster->count; k++) {
        const struct member *member = &testbed->roster->members[k];
        char address[ADDRESS_TEXT_SIZE], *member_folder = text_format("%s/%u", folder, k);
        cJSON *row = cJSON_CreateObject();
        cJSON_AddItemToArray(rows, row);
        cJSON_AddStringToObject(row, "name", member->name);
        cJSON_AddStringToObject(row, "address", address_text(&member->address, address));
        cJSON_AddStringToObject(row, "folder", member_folder);
        cJSON_AddNumberToObject(row, "pages", testbed->division.portions[k].pages);
        free(member_folder);
    }
    if (cli->json)
        answer_print(answer, NULL);
    else
        answer_tabulate(rows, keys, false);
    terminal_note("wrote %s; in that folder, run:", file);
    terminal_note("  docker-compose up -d");
    if (testbed->ticks)
        terminal_note("  docker-compose exec member0 aggprctl wait --ticks %" PRIu64,
                      testbed->ticks);
    terminal_note("  docker-compose exec member0 aggprctl %s",
                  testbed->settings.live ? "wait --settled" : "refine");
    cJSON_Delete(answer);
    free(file);
}

static enum status run(struct cli *cli)
{
    struct testbed testbed;
    struct error error;
    const char *folder = NULL;
    cli_text(cli, "dir", "DIR", &folder, "the project's folder; member k gets DIR/k");
    testbed_declare_options(cli, &testbed, false);
    testbed_declare_no_live(cli, &testbed);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;
    if (!folder || !*folder)
        return cli_usage(cli, "testbed compose needs --dir DIR");
    enum status status = testbed_open(cli, &testbed);
    if (status == STATUS_DONE) {
        interrupt_catch();
        bool ok = compose_write(&testbed, folder, &error);
        interrupt_release();
        if (ok)
            show(cli, &testbed, folder);
        else
            status = cli_fail(cli, &error);
    }
    testbed_free(&testbed);
    return status;
}

const struct command command_testbed_compose = {
    .name = "testbed compose",
    .arguments = "INPUT...",
    .summary = "Write a Compose project with one container for each member",
    .details =
        "The containers use the image aggpr, or the one that AGGPR_IMAGE names. A testbed in\n"
        "DIR that is down is replaced. Nothing is started, so --ticks only goes into the\n"
        "commands that are suggested.",
    .example = "testbed compose links.tsv --dir testbed --daemons 6",
    .run = run,
};
