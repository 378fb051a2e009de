#include "common/base/text.h"
#include "common/node/roster/invitations.h"
#include "ctl/cli/terminal.h"
#include "ctl/client/client.h"
#include "ctl/commands/commands.h"
#include "ctl/member/entry_options.h"

static void show(const cJSON *answer, const void *context)
{
    const struct entry_options *options = context;
    const char *token = json_text(answer, "token"), *expires = json_text(answer, "expires");
    struct buffer out = {0};
    text_add_printable(&out, token ? token : "");
    buffer_add_text(&out, "\n");
    terminal_print(&out);
    buffer_free(&out);
    terminal_note("That token is good once, until %s. Pass it to \"%s\" in private, who runs "
                  "`aggprctl join TOKEN`.",
                  expires ? expires : "it expires", options->name);
}

/* The entry as JSON, without a key or an address, for the caller to cJSON_Delete; or NULL. */
static cJSON *entry_of(const struct entry_options *options, struct error *error)
{
    struct roster *roster = roster_new("invitation", DAMPING_DEFAULT, DANGLING_BACKLINK, error);
    struct buffer text = {0};
    cJSON *entry = NULL;
    if (entry_options_add(options, NULL, roster, error)) {
        roster_put_entry(&(struct json_writer){.out = &text}, roster, 0);
        entry = json_parse(text.data, text.size, "the entry", error);
    }
    buffer_free(&text);
    roster_release(roster);
    return entry;
}

static enum status run(struct cli *cli)
{
    struct entry_options options = {0};
    double expires = INVITATION_SECONDS_DEFAULT;
    entry_options_declare(cli, &options);
    cli_number(cli, "expires", "SECONDS", &expires, 1, INVITATION_SECONDS_LIMIT,
               "how long the token is good");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    if (!options.name || options.sites->count == 0)
        return cli_usage(cli, "invite needs --name and --site");

    struct error error;
    struct call call;
    cJSON *entry = entry_of(&options, &error);
    if (!entry)
        return cli_fail(cli, &error);
    call_begin(&call, "invite");
    call.context = &options;
    json_put_tree(&call.request, "entry", entry);
    json_put_short_number(&call.request, "expires", expires);
    enum status status = call_and_show(cli, &call, NULL, show);
    cJSON_Delete(entry);
    return status;
}

const struct command command_invite = {
    .name = "invite",
    .arguments = "",
    .summary = "On a steward: print a token with which a new member can join",
    .details = "The token fixes the member's name and sites. Whoever brings it first becomes that\n"
               "member. Inviting a name again replaces its unused token.",
    .example = "invite --name mill --site mill.test",
    .run = run,
};
