#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"

/* Opening the edit has dropped the changes. */
static bool change(const struct cli *cli, struct roster_edit *edit, cJSON *report, bool *changed,
                   struct error *error)
{
    (void)cli;
    (void)report;
    *changed = true;
    return (*edit->config.name && edit->roster->edition && !edit->waits) ||
           FAIL(error, "%s: there is no steward's edition here to go back to", edit->path);
}

static enum status run(struct cli *cli)
{
    return roster_edit_run(cli, ROSTER_REVERT, change);
}

const struct command command_roster_revert = {
    .name = "roster revert",
    .arguments = "",
    .summary = "Replace the roster file by the roster in force",
    .details = "It drops the changes in the file that no reload has taken. It is for a\n"
               "roster that has a steward.",
    .example = "roster revert",
    .run = run,
};
