#include "ctl/member/roster_edit.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/save.h"
#include "ctl/cli/terminal.h"
#include "ctl/member/setup.h"
#include "ctl/output/answer.h"

#define USUAL_NAME "federation.json"

void roster_edit_declare(struct cli *cli, const char **path)
{
    cli_text(cli, "roster", "FILE", path,
             "the roster (default the one here, or else in " SETUP_SYSTEM_FOLDER ")");
}

static bool find_default(struct roster_edit *edit, struct error *error)
{
    const char *member_file = setup_member_file();
    struct config config;
    if (!member_file)
        return FAIL(error, "there is no roster here or in " SETUP_SYSTEM_FOLDER
                           "; make one with `aggprctl init`, or name one with --roster");
    bool ok = config_load(&config, member_file, error);
    if (ok) {
        edit->path = text_copy(config.paths[PATH_ROSTER]);
        memcpy(edit->self, config.name, sizeof edit->self);
    }
    config_free(&config);
    return ok;
}

static bool find(struct roster_edit *edit, const char *path, struct error *error)
{
    if (!path && (file_exists(SETUP_MEMBER_FILE) || !file_exists(USUAL_NAME)))
        return find_default(edit, error);
    struct config config;
    struct error ignored;
    edit->path = text_copy(path ? path : USUAL_NAME);
    char *member_file = file_beside(edit->path, SETUP_MEMBER_FILE);
    if (config_load(&config, member_file, &ignored) &&
        setup_same_file(config.paths[PATH_ROSTER], edit->path))
        memcpy(edit->self, config.name, sizeof edit->self);
    config_free(&config);
    free(member_file);
    return true;
}

/* Locks the folder rather than the file, since each edit replaces the file by a new one. */
static bool take_lock(struct roster_edit *edit, struct error *error)
{
    char *real = realpath(edit->path, NULL), *folder = file_beside(real ? real : edit->path, ".");
    edit->lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    edit->locked = edit->lock >= 0;
    bool ok = (edit->locked && flock(edit->lock, LOCK_EX) == 0) ||
              FAIL(error, "%s: cannot lock its folder: %s", edit->path, strerror(errno));
    free(folder);
    free(real);
    return ok;
}

bool roster_edit_open(struct roster_edit *edit, const char *path, bool changing,
                      struct error *error)
{
    *edit = (struct roster_edit){0};
    if (!find(edit, path, error) || (changing && !take_lock(edit, error)) ||
        !(edit->tree = json_load(edit->path, ROSTER_FILE_LIMIT, error)))
        return false;
    if (!(edit->roster = roster_parse(edit->tree, error)))
        return FAIL_AT(error, "%s", edit->path);
    GROW(edit->entries, edit->capacity, edit->roster->count);
    for (const cJSON *entry = json_get(edit->tree, "members")->child; entry; entry = entry->next)
        edit->entries[edit->count++] = entry;
    return true;
}

uint32_t roster_edit_find(const struct roster_edit *edit, const char *name, struct error *error)
{
    uint32_t position = roster_find_name(edit->roster, name);
    if (position == NONE)
        error_format(error, "%s: there is no member \"%.80s\"; `aggprctl roster show` lists them",
                     edit->path, name);
    return position;
}

bool roster_edit_save(const struct roster_edit *edit, struct error *error)
{
    const struct roster *old = edit->roster;
    struct roster *roster = roster_new(old->name, old->damping, old->dangling, error);
    struct buffer text = {0};
    bool ok = roster;
    for (size_t i = 0; ok && i < edit->count; i++)
        ok = !edit->entries[i] || roster_read_entry(roster, edit->entries[i], error) ||
             FAIL_AT(error, "member \"%s\"", json_text(edit->entries[i], "name"));
    if ((ok = ok && roster_finish(roster, error)))
        roster_write(roster, &text);
    ok = (ok &&
          (text.size <= ROSTER_FILE_LIMIT ||
           FAIL(error, "it would be larger than the limit of %d bytes", ROSTER_FILE_LIMIT)) &&
          save_file(edit->path, &text, error)) ||
         FAIL_AT(error, "%s is left as it was", edit->path);
    buffer_free(&text);
    roster_release(roster);
    return ok;
}

void roster_edit_report(const struct cli *cli, const struct roster_edit *edit, cJSON *names,
                        bool changed)
{
    struct buffer list = {0};
    for (const cJSON *kind = names->child; kind; kind = kind->next) {
        answer_add_names(&list, kind);
        if (list.size)
            terminal_note("%s: %s", kind->string, list.data);
        buffer_truncate(&list, 0);
    }
    buffer_free(&list);
    if (changed)
        terminal_note("wrote %s; a running daemon takes it with `aggprctl reload`", edit->path);
    cJSON_AddStringToObject(names, "file", edit->path);
    cJSON_AddBoolToObject(names, "changed", changed);
    if (cli->json)
        answer_print(names, NULL);
}

void roster_edit_free(struct roster_edit *edit)
{
    if (edit->locked)
        close(edit->lock);
    roster_release(edit->roster);
    cJSON_Delete(edit->tree);
    free((void *)edit->entries);
    free(edit->path);
}
