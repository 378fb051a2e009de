#include "ctl/client/client.h"
#include "ctl/commands/commands.h"

static void show(const cJSON *answer, const void *pages)
{
    static const char *const of_pages[] = {"name", "group", "node_parameter", NULL};
    static const char *const of_groups[] = {"name", "size", "node_parameter", NULL};
    answer_tabulate(json_get(answer, "rows"), *(const bool *)pages ? of_pages : of_groups, false);
    answer_note_gaps(answer);
}

static enum status run(struct cli *cli)
{
    bool pages = false;
    cli_flag(cli, "pages", &pages, "list each page, with its group and its own node parameter");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    struct call call;
    call_begin(&call, pages ? "membership" : "groups");
    call.context = &pages;
    return call_and_show(cli, &call, pages ? "pages" : "groups", show);
}

const struct command command_groups = {
    .name = "groups",
    .arguments = "",
    .summary = "List this member's groups, with their sizes and node parameters",
    .details =
        "The largest come first. A page's node parameter is the share of its links that leave\n"
        "its group; a group's is the largest of its pages'.",
    .example = "groups --pages",
    .run = run,
};
