#include "ctl/member/roster_edit.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/editions/patch.h"
#include "common/member/member_load.h"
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
    if (!member_file)
        return FAIL(error, "there is no roster here or in " SETUP_SYSTEM_FOLDER
                           "; make one with `aggprctl init`, or name one with --roster");
    if (!config_load(&edit->config, member_file, error))
        return false;
    edit->path = text_copy(edit->config.paths[PATH_ROSTER]);
    return true;
}

static bool find(struct roster_edit *edit, const char *path, struct error *error)
{
    if (!path && (file_exists(SETUP_MEMBER_FILE) || !file_exists(USUAL_NAME)))
        return find_default(edit, error);
    struct error ignored;
    edit->path = text_copy(path ? path : USUAL_NAME);
    char *member_file = file_beside(edit->path, SETUP_MEMBER_FILE);
    if (!config_load(&edit->config, member_file, &ignored) ||
        !setup_same_file(edit->config.paths[PATH_ROSTER], edit->path)) {
        config_free(&edit->config);
        edit->config = (struct config){0};
    }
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

static bool take_roster_in_force(struct roster_edit *edit, enum roster_use use, struct error *error)
{
    roster_release(edit->roster);
    edit->roster = member_load_roster(&edit->config, use != ROSTER_REVERT, &edit->waits, error);
    if (!edit->roster)
        return false;
    cJSON_Delete(edit->tree);
    edit->tree = roster_tree(edit->roster);
    return true;
}

bool roster_edit_open(struct roster_edit *edit, const char *path, enum roster_use use,
                      struct error *error)
{
    *edit = (struct roster_edit){0};
    if (!find(edit, path, error) || (use != ROSTER_READ && !take_lock(edit, error)) ||
        !(edit->tree = json_load(edit->path, ROSTER_FILE_LIMIT, error)))
        return false;
    if (!(edit->roster = roster_parse(edit->tree, error)))
        return FAIL_AT(error, "%s", edit->path);
    if (edit->roster->stewarded && *edit->config.name && !take_roster_in_force(edit, use, error))
        return false;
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

/* Refuses at once what the daemon would refuse to sign. */
static bool check_rights(const struct roster_edit *edit, const struct roster *roster,
                         struct error *error)
{
    const char *name = edit->config.name;
    uint32_t self = roster_find_name(edit->roster, name);
    if (!edit->roster->edition || edit->waits || self == NONE)
        return true;
    if (edit->roster->members[self].steward)
        return roster_has_steward(roster) ||
               FAIL(error, "no steward would be left; promote another member first");
    cJSON *patch = patch_between(edit->roster, roster);
    bool allowed = !patch || patch_is_own_change(patch, name);
    cJSON_Delete(patch);
    return allowed || FAIL(error,
                           "\"%s\" is no steward, so it can change only its own address and keys; "
                           "`aggprctl roster show` names the stewards",
                           name);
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
    if ((ok = ok && roster_finish(roster, error) && check_rights(edit, roster, error))) {
        roster_set_edition(roster, old->has_founder ? old->founder : NULL, old->edition);
        roster_write(roster, &text);
    }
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
        terminal_note("wrote %s; a running daemon takes it with `aggprctl reload`%s", edit->path,
                      edit->roster->edition && !edit->waits ? ", and passes any change on" : "");
    if (changed && edit->waits)
        terminal_note(
            "note: this member has yet to get the stewards' editions of the roster; unless the "
            "change is to its own address, it holds only here, and only until they come");
    cJSON_AddStringToObject(names, "file", edit->path);
    cJSON_AddBoolToObject(names, "changed", changed);
    if (cli->json)
        answer_print(names, NULL);
}

enum status roster_edit_run(struct cli *cli, enum roster_use use, roster_change change)
{
    const char *path = NULL;
    bool named = use == ROSTER_CHANGE, changed = false;
    roster_edit_declare(cli, &path);
    if (!cli_parse(cli, named, named ? CLI_ANY : 0))
        return cli->status;

    struct roster_edit edit;
    struct error error;
    cJSON *report = cJSON_CreateObject();
    bool ok = roster_edit_open(&edit, path, use, &error) &&
              change(cli, &edit, report, &changed, &error) &&
              (!changed || roster_edit_save(&edit, &error));
    if (ok)
        roster_edit_report(cli, &edit, report, changed);
    roster_edit_free(&edit);
    cJSON_Delete(report);
    return ok ? STATUS_DONE : cli_fail(cli, &error);
}

void roster_edit_free(struct roster_edit *edit)
{
    if (edit->locked)
        close(edit->lock);
    roster_release(edit->roster);
    cJSON_Delete(edit->tree);
    free((void *)edit->entries);
    free(edit->path);
    config_free(&edit->config);
}
