#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"

static enum status run(struct cli *cli)
{
    const char *path = NULL;
    roster_edit_declare(cli, &path);
    if (!cli_parse(cli, 0, 0))
        return cli->status;

    struct roster_edit edit;
    struct error error;
    cJSON *report = cJSON_CreateObject();
    bool ok = roster_edit_open(&edit, path, ROSTER_REVERT, &error) &&
              ((*edit.config.name && edit.roster->edition && !edit.waits) ||
               FAIL(&error, "%s: there is no steward's edition here to go back to", edit.path)) &&
              roster_edit_save(&edit, &error);
    if (ok)
        roster_edit_report(cli, &edit, report, true);
    roster_edit_free(&edit);
    cJSON_Delete(report);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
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
