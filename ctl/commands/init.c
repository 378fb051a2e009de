#include <string.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/member/entry_options.h"
#include "ctl/member/newcomer.h"
#include "ctl/member/setup.h"

struct request {
    struct entry_options entry;
    const char *address, *federation;
    bool no_address;
    double damping;
    int dangling;
};

/* Fails if an option contradicts the roster that is already in the folder. */
static bool check_terms(const struct cli *cli, const struct roster *roster,
                        const struct request *request, const char *path, struct error *error)
{
    const char *option =
        cli_given(cli, "federation") && !text_equal(request->federation, roster->name)
            ? "federation"
        : cli_given(cli, "damping") && request->damping != roster->damping         ? "damping"
        : cli_given(cli, "dangling") && request->dangling != (int)roster->dangling ? "dangling"
                                                                                   : NULL;
    return !option ||
           FAIL(error,
                "%s exists, and --%s differs from it; leave the option out, or edit the roster",
                path, option);
}

/* The member is the roster's last. */
static bool write_files(struct newcomer *newcomer, struct roster *roster, struct error *error)
{
    struct member *member = &roster->members[roster->count - 1];
    if (!newcomer_get_key(newcomer, error))
        return false;
    memcpy(member->keys[member->key_count++], newcomer->key.public, KEY_PUBLIC_SIZE);
    return roster_finish(roster, error) &&
           newcomer_write(newcomer, roster, roster->count - 1, error);
}

static void show(const struct newcomer *newcomer, const struct roster *roster)
{
    struct buffer out = {0};
    roster_put_entry(&(struct json_writer){.out = &out}, roster, roster->count - 1);
    terminal_print(&out);
    buffer_free(&out);
    if (roster->members[roster->count - 1].steward)
        terminal_note("That is this member's roster entry. Once its daemon runs, `aggprctl invite` "
                      "lets others join.");
    else
        terminal_note("That is this member's roster entry, to send to the others.");
    newcomer_note_next(newcomer);
}

static bool init(const struct cli *cli, const struct request *request, struct newcomer *newcomer,
                 struct error *error)
{
    if (!newcomer_begin(newcomer, error))
        return false;
    const char *path = newcomer->roster_path;
    struct roster *roster = file_exists(path) ? roster_load(path, error)
                                              : roster_new(request->federation, request->damping,
                                                           request->dangling, error);
    bool ok = roster && check_terms(cli, roster, request, path, error) &&
              entry_options_add(&request->entry, request->address, roster, error) &&
              write_files(newcomer, roster, error);
    if (ok)
        show(newcomer, roster);
    roster_release(roster);
    return ok;
}

static enum status run(struct cli *cli)
{
    struct request request = {.federation = "aggpr", .damping = DAMPING_DEFAULT};
    struct newcomer newcomer = {0};
    entry_options_declare(cli, &request.entry);
    cli_text(cli, "address", "HOST:PORT", &request.address,
             "where the others reach it, by UDP and TCP");
    cli_flag(cli, "no-address", &request.no_address, "it has no open port, and only calls out");
    cli_flag(cli, "steward", &request.entry.steward, "it may change the roster for everyone");
    newcomer_declare(cli, &newcomer);
    cli_text(cli, "federation", "NAME", &request.federation, "the name of a new roster");
    cli_number(cli, "damping", "D", &request.damping, 0, DAMPING_LIMIT, "that of a new roster");
    cli_choice(cli, "dangling", &request.dangling, dangling_names, "the policy of a new roster");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    if (!request.entry.name || !(request.address || request.no_address) ||
        request.entry.sites->count == 0)
        return cli_usage(cli, "init needs --name, --address and --site");
    if (request.address && request.no_address)
        return cli_usage(cli, "give --address or --no-address, not both");
    if (newcomer.folder && !*newcomer.folder)
        return cli_usage(cli, "--dir needs a folder");

    struct error error;
    bool ok = init(cli, &request, &newcomer, &error);
    newcomer_free(&newcomer);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_init = {
    .name = "init",
    .arguments = "",
    .summary = "Make a member's key, member file and roster, and print its entry",
    .details =
        "A key or a roster that is in DIR already is used, and the member is added to the roster.\n"
        "In " SETUP_SYSTEM_FOLDER " the member is set up for the systemd units: its links and "
        "state are in\n" SETUP_SYSTEM_STATE
        ", it has the default socket, and it refines every hour.",
    .example = "init --name a --address a.test:7470 --site a.test --alias www.a.test=a.test",
    .run = run,
};
