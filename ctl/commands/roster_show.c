#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/member/roster_edit.h"
#include "ctl/output/table.h"

static void add_row(struct table *table, const struct roster *roster, const struct member *member)
{
    char text[ADDRESS_TEXT_SIZE];
    struct buffer list = {0};
    table_text(table, member->name);
    table_text(table, member_has_address(member) ? address_text(&member->address, text) : "-");
    for (unsigned k = 0; k < member->key_count; k++) {
        key_to_text(member->keys[k], text);
        buffer_format(&list, "%s%s", k ? " " : "", text);
    }
    table_text(table, buffer_text(&list));
    buffer_truncate(&list, 0);
    for (uint32_t key = member->first_site; key < member->site_end; key++)
        if (sites_is_site(&roster->sites, key))
            buffer_format(&list, "%s%s", list.size ? " " : "",
                          names_text(&roster->sites.keys, key));
    table_text(table, buffer_text(&list));
    buffer_free(&list);
}

static void tabulate(const struct roster *roster, const char *path)
{
    static const char *const headings[] = {"name", "address", "keys", "sites", NULL};
    struct table table;
    table_start(&table, headings, false);
    for (uint32_t i = 0; i < roster->count; i++)
        add_row(&table, roster, &roster->members[i]);
    table_finish(&table);
    terminal_note("%s: \"%s\" has %u member%s; damping %g, dangling %s", path, roster->name,
                  roster->count, roster->count == 1 ? "" : "s", roster->damping,
                  dangling_names[roster->dangling]);
    struct buffer stewards = {0};
    for (uint32_t i = 0; i < roster->count; i++)
        if (roster->members[i].steward)
            buffer_format(&stewards, "%s%s", stewards.size ? ", " : "", roster->members[i].name);
    if (roster->stewarded)
        terminal_note("stewards: %s", stewards.size ? stewards.data : "none");
    buffer_free(&stewards);
}

static bool show(const struct cli *cli, const struct roster_edit *edit, struct error *error)
{
    struct buffer out = {0};
    if (cli->arguments.count) {
        uint32_t position = roster_edit_find(edit, cli->arguments.items[0], error);
        if (position == NONE)
            return false;
        roster_put_entry(&(struct json_writer){.out = &out}, edit->roster, position);
    } else if (cli->json) {
        roster_write(edit->roster, &out);
    } else {
        tabulate(edit->roster, edit->path);
    }
    if (out.size)
        terminal_print(&out);
    buffer_free(&out);
    return true;
}

static enum status run(struct cli *cli)
{
    const char *path = NULL;
    roster_edit_declare(cli, &path);
    if (!cli_parse(cli, 0, 1))
        return cli->status;
    struct roster_edit edit;
    struct error error;
    bool ok = roster_edit_open(&edit, path, ROSTER_READ, &error) && show(cli, &edit, &error);
    roster_edit_free(&edit);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_roster_show = {
    .name = "roster show",
    .arguments = "[NAME]",
    .summary = "List the roster's members, or print one's entry",
    .details = "An entry, and the whole roster that --json prints, are what `roster add` takes.\n"
               "With a steward it is the roster in force, and the file's changes on top of that.",
    .example = "roster show mill",
    .run = run,
};
