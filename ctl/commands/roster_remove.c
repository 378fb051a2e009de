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

static bool change(const struct cli *cli, struct roster_edit *edit, cJSON *report, bool *changed,
                   struct error *error)
{
    cJSON *removed = cJSON_AddArrayToObject(report, "removed");
    for (size_t i = 0; i < cli->arguments.count; i++)
        if (!drop(edit, cli->arguments.items[i], removed, error))
            return false;
    *changed = true;
    return true;
}

static enum status run(struct cli *cli)
{
    return roster_edit_run(cli, ROSTER_CHANGE, change);
}

const struct command command_roster_remove = {
    .name = "roster remove",
    .arguments = "NAME...",
    .summary = "Take members out of the roster",
    .details = "A name that is not there is an error, so that a slip never leaves a member in.",
    .example = "roster remove mill",
    .run = run,
};
