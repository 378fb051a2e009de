/* `roster promote` and `roster demote`. */
#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"

static bool change(const struct cli *cli, struct roster_edit *edit, cJSON *report, bool *changed,
                   struct error *error)
{
    bool steward = cli->command == &command_roster_promote;
    cJSON *done = cJSON_AddArrayToObject(report, steward ? "promoted" : "demoted");
    cJSON *unchanged = cJSON_AddArrayToObject(report, "unchanged");
    for (size_t i = 0; i < cli->arguments.count; i++) {
        const char *name = cli->arguments.items[i];
        uint32_t position = roster_edit_find(edit, name, error);
        if (position == NONE)
            return false;
        cJSON *entry = cJSON_GetArrayItem(json_get(edit->tree, "members"), (int)position);
        cJSON_AddItemToArray(json_bool(entry, "steward") != steward ? done : unchanged,
                             cJSON_CreateString(name));
        cJSON_DeleteItemFromObjectCaseSensitive(entry, "steward");
        cJSON_AddBoolToObject(entry, "steward", steward);
    }
    *changed = done->child;
    return true;
}

static enum status run(struct cli *cli)
{
    return roster_edit_run(cli, ROSTER_CHANGE, change);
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
