#include <sodium.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/config/config.h"
#include "ctl/cli/save.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/member/setup.h"

struct request {
    const char *folder, *name, *address, *federation;
    const struct words *sites, *aliases;
    double damping;
    int dangling;
};

static bool add_alias(struct roster *roster, const char *pair, struct error *error)
{
    const char *equals = strchr(pair, '=');
    if (!equals)
        return FAIL(error, "--alias takes PREFIX=SITE, not \"%s\"", pair);
    char *alias = text_format("%.*s", (int)(equals - pair), pair);
    bool ok = roster_add_alias(roster, alias, equals + 1, error);
    free(alias);
    return ok;
}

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

/* Adds the member, as yet without its key. */
static bool enrol(struct roster *roster, const struct request *request, struct error *error)
{
    struct member member = {.teleport = -1};
    bool ok = roster_take_name(member.name, request->name, error) &&
              address_parse(&member.address, request->address, error) &&
              roster_add(roster, &member, error);
    for (size_t i = 0; ok && i < request->sites->count; i++)
        ok = roster_add_site(roster, request->sites->items[i], error);
    for (size_t i = 0; ok && i < request->aliases->count; i++)
        ok = add_alias(roster, request->aliases->items[i], error);
    return ok && roster_finish(roster, error);
}

static bool write_files(struct roster *roster, const struct request *request,
                        const char *config_path, struct error *error)
{
    struct config config;
    struct key key;
    struct buffer roster_text = {0}, config_text = {0};
    struct member *member = &roster->members[roster->count - 1];
    config_init(&config);
    config.settings.live = true;
    memcpy(config.name, member->name, sizeof config.name);
    char *key_path = file_beside(config_path, config.paths[PATH_KEY]);
    char *roster_path = file_beside(config_path, config.paths[PATH_ROSTER]);
    bool ok = file_make_folder(request->folder, 0755, error) &&
              (file_exists(key_path) ? key_load(&key, key_path, error)
                                     : key_create(&key, key_path, error)) &&
              setup_hand_over_key(key_path, error);
    if (ok) {
        if (setup_is_system(config_path)) {
            setup_use_system_layout(&config);
            umask(022); /* the daemon's user must be able to read what root writes */
        }
        memcpy(member->keys[member->key_count++], key.public, KEY_PUBLIC_SIZE);
        roster_write(roster, &roster_text);
        config_write(&config, &config_text);
        ok = roster_finish(roster, error) && save_file(roster_path, &roster_text, error) &&
             file_create(config_path, &config_text, 0644, error);
    }
    sodium_memzero(&key, sizeof key);
    buffer_free(&roster_text);
    buffer_free(&config_text);
    free(key_path);
    free(roster_path);
    config_free(&config);
    return ok;
}

static void show(const struct roster *roster, const char *folder, const char *config_path)
{
    struct buffer out = {0};
    roster_put_entry(&(struct json_writer){.out = &out}, roster, roster->count - 1);
    terminal_print(&out);
    buffer_free(&out);
    terminal_note("That is this member's roster entry, to send to the others.");
    if (setup_is_system(config_path))
        terminal_note("Next: name the site in %s/scan.conf, and run `systemctl start aggpr-scan` "
                      "and `systemctl enable --now aggprd aggpr-scan.timer`.",
                      folder);
    else
        terminal_note("Next: write the site's links to %s/links.tsv with `aggprctl scan`, and run "
                      "`aggprd -c %s/aggprd.json`.",
                      folder, folder);
}

static enum status run(struct cli *cli)
{
    struct request request = {.federation = "aggpr", .damping = DAMPING_DEFAULT};
    cli_text(cli, "name", "NAME", &request.name, "this member's name");
    cli_text(cli, "address", "HOST:PORT", &request.address,
             "where the others reach it, by UDP and TCP");
    request.sites = cli_list(cli, "site", "SITE", "a site that it owns; repeat for more");
    request.aliases =
        cli_list(cli, "alias", "PREFIX=SITE", "another prefix that a site is linked by");
    cli_text(cli, "dir", "DIR", &request.folder,
             "the folder for its files (default " SETUP_SYSTEM_FOLDER " if writable, or else .)");
    cli_text(cli, "federation", "NAME", &request.federation, "the name of a new roster");
    cli_number(cli, "damping", "D", &request.damping, 0, DAMPING_LIMIT, "that of a new roster");
    cli_choice(cli, "dangling", &request.dangling, dangling_names, "the policy of a new roster");
    if (!cli_parse(cli, 0, 0))
        return cli->status;
    if (!request.name || !request.address || request.sites->count == 0)
        return cli_usage(cli, "init needs --name, --address and --site");
    if (request.folder && !*request.folder)
        return cli_usage(cli, "--dir needs a folder");
    if (!request.folder)
        request.folder = setup_new_folder();

    struct error error;
    char *config_path = text_format("%s/" SETUP_MEMBER_FILE, request.folder);
    char *roster_path = file_beside(config_path, "federation.json");
    struct roster *roster =
        file_exists(roster_path)
            ? roster_load(roster_path, &error)
            : roster_new(request.federation, request.damping, request.dangling, &error);
    bool ok = roster &&
              (!file_exists(config_path) ||
               FAIL(&error, "%s exists already; remove it to start again, or use another --dir",
                    config_path)) &&
              check_terms(cli, roster, &request, roster_path, &error) &&
              enrol(roster, &request, &error) && write_files(roster, &request, config_path, &error);
    if (ok)
        show(roster, request.folder, config_path);
    roster_release(roster);
    free(roster_path);
    free(config_path);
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
