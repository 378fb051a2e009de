#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/member/newcomer.h"
#include "ctl/member/redeem.h"
#include "ctl/member/setup.h"

enum {
    TOKEN_INPUT_LIMIT = 4096
};

static bool read_token(struct token *token, const char *word, struct error *error)
{
    if (!text_equal(word, "-"))
        return token_read(token, word, error);
    struct buffer text = {0};
    bool ok = terminal_read("the token", TOKEN_INPUT_LIMIT, &text, error) &&
              (token_read(token, buffer_text(&text), error) || FAIL_AT(error, "standard input"));
    buffer_free(&text);
    return ok;
}

static void show(const struct cli *cli, const struct newcomer *newcomer,
                 const struct roster *roster, uint32_t self)
{
    if (cli->json) {
        struct buffer out = {0};
        struct json_writer json = {.out = &out};
        json_open_object(&json, NULL);
        json_put_text(&json, "name", roster->members[self].name);
        json_put_text(&json, "federation", roster->name);
        json_put_count(&json, "members", roster->count);
        json_put_text(&json, "file", newcomer->config_path);
        json_close(&json);
        terminal_print(&out);
        buffer_free(&out);
    }
    terminal_note("joined \"%s\" as \"%s\", one of %u members%s", roster->name,
                  roster->members[self].name, roster->count,
                  member_has_address(&roster->members[self])
                      ? ""
                      : "; it has no address, so it only calls out");
    newcomer_note_next(newcomer);
}

static bool write_files(struct newcomer *newcomer, const struct roster *roster, uint32_t self,
                        struct error *error)
{
    newcomer->config.settings.require_encryption = true;
    if (newcomer_write(newcomer, roster, self, error))
        return true;
    unlink(newcomer->roster_path); /* or it would stand in the way of the next try */
    return false;
}

/* The key is on the disk before the steward hears of it, so no one is admitted without a key. */
static bool join(const struct cli *cli, struct newcomer *newcomer, struct redemption *redemption,
                 struct error *error)
{
    if (!newcomer_begin(newcomer, error))
        return false;
    if (file_exists(newcomer->roster_path))
        return FAIL(error, "%s exists already; move it away, or use another --dir",
                    newcomer->roster_path);
    struct roster *roster = newcomer_get_key(newcomer, error) ? redeem(redemption, error) : NULL;
    uint32_t self = roster ? roster_find_key(roster, newcomer->key.public) : NONE;
    bool ok = roster && write_files(newcomer, roster, self, error);
    if (ok)
        show(cli, newcomer, roster, self);
    else if (redemption->may_be_admitted)
        error_format(error, "%s; run the same command again, and keep %s, which may be admitted",
                     error->text, newcomer->key_path);
    else
        newcomer_undo(newcomer);
    roster_release(roster);
    return ok;
}

static enum status run(struct cli *cli)
{
    struct newcomer newcomer = {0};
    struct redemption redemption = {.key = &newcomer.key, .timeout = 15};
    const char *address = NULL;
    newcomer_declare(cli, &newcomer);
    cli_text(cli, "address", "HOST:PORT", &address,
             "where the others reach it, by UDP and TCP (default none)");
    cli_number(cli, "timeout", "SECONDS", &redemption.timeout, 0.01, 3600,
               "how long to wait for the steward");
    if (!cli_parse(cli, 1, 1))
        return cli->status;
    if (newcomer.folder && !*newcomer.folder)
        return cli_usage(cli, "--dir needs a folder");

    struct error error;
    redemption.address = address ? address : "";
    bool ok = (!address || address_parse(&(struct address){0}, address, &error)) &&
              read_token(&redemption.token, cli->arguments.items[0], &error) &&
              join(cli, &newcomer, &redemption, &error);
    newcomer_free(&newcomer);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

const struct command command_join = {
    .name = "join",
    .arguments = "TOKEN",
    .summary = "Join a federation with a steward's token, and make the member's files",
    .details = "With - as TOKEN it is read from standard input, where other users can't see it.\n"
               "Without --address the member needs no open port, and only calls out.\n"
               "In " SETUP_SYSTEM_FOLDER " it is set up for the systemd units, as by `init`.",
    .example = "join - --dir mill --address mill.test:7470 < token.txt",
    .run = run,
};
