/* `roster promote` and `roster demote`. */
#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"

static bool set_steward(struct roster_edit *edit, const char *name, bool steward, cJSON *report,
                        struct error *error)
{
    uint32_t position = roster_edit_find(edit, name, error);
    if (position == NONE)
        return false;
    cJSON *entry = cJSON_GetArrayItem(json_get(edit->tree, "members"), (int)position);
    cJSON *changed = report->child, *unchanged = changed->next;
    cJSON_AddItemToArray(json_bool(entry, "steward") != steward ? changed : unchanged,
                         cJSON_CreateString(name));
    cJSON_DeleteItemFromObjectCaseSensitive(entry, "steward");
    cJSON_AddBoolToObject(entry, "steward", steward);
    return true;
}

static enum status run(struct cli *cli)
{
    bool steward = cli->command == &command_roster_promote;
    const char *path = NULL;
    roster_edit_declare(cli, &path);
    if (!cli_parse(cli, 1, CLI_ANY))
        return cli->status;

    struct roster_edit edit;
    struct error error;
    cJSON *report = cJSON_CreateObject();
    const cJSON *changed = cJSON_AddArrayToObject(report, steward ? "promoted" : "demoted");
    cJSON_AddArrayToObject(report, "unchanged");
    bool ok = roster_edit_open(&edit, path, ROSTER_CHANGE, &error);
    for (size_t i = 0; ok && i < cli->arguments.count; i++)
        ok = set_steward(&edit, cli->arguments.items[i], steward, report, &error);
    if ((ok = ok && (!changed->child || roster_edit_save(&edit, &error))))
        roster_edit_report(cli, &edit, report, changed->child);
    roster_edit_free(&edit);
    cJSON_Delete(report);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_roster_promote = {
    .name = "roster promote",
    .arguments = "NAME...",
    .summary = "Make members stewards, who may change the roster for everyone",
    .details = "A roster that is kept by hand gets its first steward when every member runs this\n"
               "and reloads. From then on, only a steward needs to.",
    .example = "roster promote bakery",
    .run = run,
};

const struct command command_roster_demote = {
    .name = "roster demote",
    .arguments = "NAME...",
    .summary = "Make stewards ordinary members",
    .details = "One steward must be left.",
    .example = "roster demote mill",
    .run = run,
};
