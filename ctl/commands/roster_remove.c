#include "common/base/text.h"
#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"

static bool drop(struct roster_edit *edit, const char *name, cJSON *removed, struct error *error)
{
    uint32_t position = roster_edit_find(edit, name, error);
    if (position == NONE)
        return false;
    if (text_equal(name, edit->config.name))
        return FAIL(error,
                    "%s: \"%s\" is this member, whose daemon needs the entry; to leave, stop the "
                    "daemon and have the others remove it",
                    edit->path, name);
    if (edit->entries[position])
        cJSON_AddItemToArray(removed, cJSON_CreateString(name));
    edit->entries[position] = NULL;
    return true;
}

static enum status run(struct cli *cli)
{
    const char *path = NULL;
    roster_edit_declare(cli, &path);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;

    struct roster_edit edit;
    struct error error;
    cJSON *report = cJSON_CreateObject(), *removed = cJSON_AddArrayToObject(report, "removed");
    bool ok = roster_edit_open(&edit, path, ROSTER_CHANGE, &error);
    for (size_t i = 0; ok && i < cli->arguments.count; i++)
        ok = drop(&edit, cli->arguments.items[i], removed, &error);
    if ((ok = ok && roster_edit_save(&edit, &error)))
        roster_edit_report(cli, &edit, report, true);
    roster_edit_free(&edit);
    cJSON_Delete(report);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_roster_remove = {
    .name = "roster remove",
    .arguments = "NAME...",
    .summary = "Take members out of the roster",
    .details = "A name that is not there is an error, so that a slip never leaves a member in.",
    .example = "roster remove mill",
    .run = run,
};
