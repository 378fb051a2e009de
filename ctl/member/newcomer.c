#include "ctl/member/newcomer.h"

#include <libgen.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/save.h"
#include "ctl/cli/terminal.h"
#include "ctl/member/setup.h"

void newcomer_declare(struct cli *cli, struct newcomer *newcomer)
{
    cli_text(cli, "dir", "DIR", &newcomer->folder,
             "the folder for its files (default " SETUP_SYSTEM_FOLDER " if writable, or else .)");
}

bool newcomer_begin(struct newcomer *newcomer, struct error *error)
{
    if (!newcomer->folder)
        newcomer->folder = setup_new_folder();
    config_init(&newcomer->config);
    newcomer->config.settings.live = true;
    newcomer->config_path = text_format("%s/" SETUP_MEMBER_FILE, newcomer->folder);
    newcomer->key_path = file_beside(newcomer->config_path, newcomer->config.paths[PATH_KEY]);
    newcomer->roster_path = file_beside(newcomer->config_path, newcomer->config.paths[PATH_ROSTER]);
    return !file_exists(newcomer->config_path) ||
           FAIL(error, "%s exists already; remove it to start again, or use another --dir",
                newcomer->config_path);
}

bool newcomer_get_key(struct newcomer *newcomer, struct error *error)
{
    const char *path = newcomer->key_path;
    char *copy = text_copy(newcomer->folder);
    for (char *at = copy; !file_exists(at) && !text_equal(at, "."); at = dirname(at))
        newcomer->made_folders++;
    free(copy);
    if (!file_make_folder(newcomer->folder, 0755, error))
        return false;
    newcomer->made_key = !file_exists(path) && key_create(&newcomer->key, path, error);
    return (newcomer->made_key || (file_exists(path) && key_load(&newcomer->key, path, error))) &&
           setup_hand_over_key(path, error);
}

void newcomer_undo(const struct newcomer *newcomer)
{
    if (newcomer->made_key)
        unlink(newcomer->key_path);
    char *copy = text_copy(newcomer->folder), *at = copy;
    for (unsigned i = 0; i < newcomer->made_folders; i++, at = dirname(at))
        rmdir(at);
    free(copy);
}

bool newcomer_write(struct newcomer *newcomer, const struct roster *roster, uint32_t position,
                    struct error *error)
{
    struct buffer roster_text = {0}, config_text = {0};
    memcpy(newcomer->config.name, roster->members[position].name, sizeof newcomer->config.name);
    if (setup_is_system(newcomer->config_path)) {
        setup_use_system_layout(&newcomer->config);
        umask(022); /* the daemon's user must be able to read what root writes */
    }
    roster_write(roster, &roster_text);
    config_write(&newcomer->config, &config_text);
    bool ok = save_file(newcomer->roster_path, &roster_text, error) &&
              file_create(newcomer->config_path, &config_text, 0644, error);
    buffer_free(&roster_text);
    buffer_free(&config_text);
    return ok;
}

void newcomer_note_next(const struct newcomer *newcomer)
{
    const char *folder = newcomer->folder;
    if (setup_is_system(newcomer->config_path))
        terminal_note("Next: name the site in %s/scan.conf, and run "
                      "`systemctl enable --now aggprd aggpr-scan.timer`.",
                      folder);
    else
        terminal_note("Next: write the site's links to %s/links.tsv with `aggprctl scan`, and run "
                      "`aggprd -c %s/aggprd.json`.",
                      folder, folder);
}

void newcomer_free(struct newcomer *newcomer)
{
    sodium_memzero(&newcomer->key, sizeof newcomer->key);
    config_free(&newcomer->config);
    free(newcomer->config_path);
    free(newcomer->key_path);
    free(newcomer->roster_path);
}
