#include "daemon/state_folder.h"

#include <assert.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/result/state_file.h"
#include "daemon/core/log.h"

bool state_folder_open(struct state_folder *state, const char *folder, struct error *error)
{
    *state = (struct state_folder){.ranks_path = text_format("%s/ranks.state", folder),
                                   .draft_path = text_format("%s/ranks.state.new", folder),
                                   .live_path = text_format("%s/live.state", folder),
                                   .live_draft_path = text_format("%s/live.state.new", folder),
                                   .roster_path = text_format("%s/" ROSTER_STORE_NAME, folder),
                                   .roster_draft_path =
                                       text_format("%s/" ROSTER_STORE_NAME ".new", folder),
                                   .pid.file = -1};
    if (!file_make_folder(folder, 0750, error) || !pid_file_lock(&state->pid, folder, error))
        return false;
    unlink(state->draft_path); /* first, since that may make room for the pid */
    unlink(state->live_draft_path);
    pid_file_write(&state->pid);
    return true;
}

void state_folder_close(struct state_folder *state)
{
    pid_file_close(&state->pid);
    free(state->ranks_path);
    free(state->draft_path);
    free(state->live_path);
    free(state->live_draft_path);
    free(state->roster_path);
    free(state->roster_draft_path);
    free(state->damaged_path);
}

static bool set_aside_damaged(struct state_folder *state, const char *path, const char *why,
                              const char *remedy, struct error *error)
{
    for (unsigned number = 1; number == 1 || file_exists(state->damaged_path); number++) {
        free(state->damaged_path);
        state->damaged_path = text_format("%s.damaged.%u", path, number);
    }
    if (!file_rename(path, state->damaged_path, error))
        return false;
    log_line("%s is set aside as %s, because %s; %s", path, state->damaged_path, why, remedy);
    return true;
}

/* Passes the file's content to `parse`, if there is such a file. */
static bool load(struct state_folder *state, const char *path, file_sink parse, void *parsed,
                 const char *remedy, struct error *error)
{
    struct buffer content = {0};
    struct error why;
    assert(state->pid.file >= 0);
    if (!file_exists(path))
        return true;
    bool ok = file_read(path, SIZE_MAX, &content, error) &&
              (parse(parsed, buffer_text(&content), content.size, &why) ||
               set_aside_damaged(state, path, why.text, remedy, error));
    buffer_free(&content);
    return ok;
}

static bool parse_result(void *result, const char *bytes, size_t size, struct error *why)
{
    return (*(struct result **)result = result_read(bytes, size, why));
}

bool state_folder_load(struct state_folder *state, struct result **result, struct error *error)
{
    *result = NULL;
    return load(state, state->ranks_path, parse_result, (void *)result,
                "live ranks or `aggprctl refine` make new ones", error);
}

static bool parse_live(void *live, const char *bytes, size_t size, struct error *why)
{
    return live_state_read(live, bytes, size, why);
}

bool state_folder_load_live(struct state_folder *state, struct live_state *live,
                            struct error *error)
{
    *live = (struct live_state){0};
    return load(state, state->live_path, parse_live, live,
                "the neighbours will send their flows again", error);
}

static bool write_draft(const struct state_folder *state, const char *path,
                        const struct buffer *content, struct error *error)
{
    assert(state->pid.file >= 0);
    unlink(path);
    return file_create(path, content, 0640, error);
}

bool state_folder_store_live(const struct state_folder *state, const struct buffer *content,
                             struct error *error)
{
    return write_draft(state, state->live_draft_path, content, error) &&
           file_rename(state->live_draft_path, state->live_path, error);
}

bool state_folder_store_roster(const struct state_folder *state, const struct buffer *content,
                               struct error *error)
{
    return write_draft(state, state->roster_draft_path, content, error) &&
           file_rename(state->roster_draft_path, state->roster_path, error);
}

bool state_folder_take_roster(const struct state_folder *state, const struct roster_store *store,
                              struct error *error)
{
    struct buffer content = {0};
    if (!store->changed)
        return true;
    roster_store_write(store, &content);
    bool ok = state_folder_store_roster(state, &content, error);
    buffer_free(&content);
    return ok;
}

bool state_folder_stage(const struct state_folder *state, const struct result *result,
                        struct error *error)
{
    struct buffer content = {0};
    result_write(result, &content);
    bool ok = write_draft(state, state->draft_path, &content, error);
    buffer_free(&content);
    return ok;
}

bool state_folder_publish(const struct state_folder *state, struct error *error)
{
    assert(state->pid.file >= 0);
    return file_rename(state->draft_path, state->ranks_path, error);
}

bool state_folder_check(const char *folder, struct error *error)
{
    /* The daemon makes missing folders, so what counts is the nearest one that exists. */
    char *nearest = text_copy(folder);
    struct stat status;
    while (stat(nearest, &status) != 0 && errno == ENOENT && !text_equal(nearest, ".")) {
        char *slash = strrchr(nearest, '/');
        char *above =
            !slash ? text_copy(".") : text_format("%.*s", (int)MAX(slash - nearest, 1), nearest);
        free(nearest);
        nearest = above;
    }
    bool ok = (stat(nearest, &status) == 0 && S_ISDIR(status.st_mode) &&
               access(nearest, W_OK | X_OK) == 0) ||
              FAIL(error, "%s: not a folder that this user can write to", nearest);
    free(nearest);
    return ok;
}
