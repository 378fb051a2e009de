#include <sodium.h>

#include "common/base/json_writer.h"
#include "common/config/key.h"
#include "ctl/cli/terminal.h"
#include "ctl/commands/commands.h"
#include "ctl/member/setup.h"

static enum status run(struct cli *cli)
{
    bool show = false;
    cli_flag(cli, "show", &show, "print the public key of a FILE that exists");
    if (!cli_parse(cli, 0, 1))
        return cli->status;
    const char *path = cli->arguments.count ? cli->arguments.items[0] : "aggprd.key";
    struct key key;
    struct error error;
    bool ok = show ? key_load(&key, path, &error) : key_create(&key, path, &error);
    if (!ok)
        return cli_fail(cli, &error);

    char text[KEY_TEXT_SIZE];
    struct buffer out = {0};
    key_to_text(key.public, text);
    sodium_memzero(&key, sizeof key);
    if (!show && !setup_hand_over_key(path, &error))
        return cli_fail(cli, &error);
    if (cli->json) {
        struct json_writer json = {.out = &out};
        json_open_object(&json, NULL);
        json_put_text(&json, "file", path);
        json_put_text(&json, "key", text);
        json_close(&json);
    } else {
        buffer_format(&out, "%s\n", text);
    }
    terminal_print(&out);
    buffer_free(&out);
    if (!show)
        terminal_note("the secret key is in %s", path);
    return STATUS_DONE;
}

const struct command command_keygen = {
    .name = "keygen",
    .arguments = "[FILE]",
    .summary = "Make a secret key, and print its public key",
    .details =
        "FILE is aggprd.key by default. Only its owner can read it, and it is never overwritten.\n"
        "In " SETUP_SYSTEM_FOLDER " the owner is the daemon's user.",
    .example = "keygen next.key",
    .run = run,
};
