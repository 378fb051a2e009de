#include "daemon/state_folder.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/result/state_file.h"
#include "daemon/core/log.h"

/* Locks the pid file, and writes our pid to it. The kernel drops the lock when the process dies,
 * and says who holds it, so a pid file that is left over never makes us name the wrong process. */
static bool take_lock(struct state_folder *state, const char *folder, struct error *error)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    int file = open(state->pid_path, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
    if (file < 0)
        return FAIL(error, "%s: cannot open: %s", state->pid_path, strerror(errno));
    if (fcntl(file, F_SETLK, &lock) != 0) {
        int cause = errno;
        if (fcntl(file, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK)
            error_format(error,
                         "%s: another aggprd (pid %ld) uses this state folder; stop it, or "
                         "set another \"state\"",
                         folder, (long)lock.l_pid);
        else
            error_format(error, "%s: cannot lock: %s", state->pid_path, strerror(cause));
        close(file);
        return false;
    }
    state->lock = file;
    /* A full disk must not keep the stored ranks from being served. */
    if (ftruncate(file, 0) != 0 || dprintf(file, "%ld\n", (long)getpid()) < 0)
        log_line("%s: cannot write: %s", state->pid_path, strerror(errno));
    return true;
}

bool state_folder_open(struct state_folder *state, const char *folder, struct error *error)
{
    *state = (struct state_folder){.pid_path = text_format("%s/aggprd.pid", folder),
                                   .ranks_path = text_format("%s/ranks.state", folder),
                                   .draft_path = text_format("%s/ranks.state.new", folder),
                                   .lock = -1};
    if (!file_make_folder(folder, 0750, error) || !take_lock(state, folder, error))
        return false;
    unlink(state->draft_path);
    return true;
}

void state_folder_close(struct state_folder *state)
{
    /* The pid file is emptied, not removed: a daemon that is starting may have opened it. */
    if (state->lock >= 0 && ftruncate(state->lock, 0) != 0)
        log_line("%s: cannot empty: %s", state->pid_path, strerror(errno));
    if (state->lock >= 0)
        close(state->lock);
    free(state->pid_path);
    free(state->ranks_path);
    free(state->draft_path);
    free(state->damaged_path);
}

static bool set_aside_damaged(struct state_folder *state, const char *why, struct error *error)
{
    for (unsigned number = 1; !state->damaged_path || file_exists(state->damaged_path); number++) {
        free(state->damaged_path);
        state->damaged_path = text_format("%s.damaged.%u", state->ranks_path, number);
    }
    if (!file_rename(state->ranks_path, state->damaged_path, error))
        return false;
    log_line("%s is set aside as %s, because %s; `aggprctl refine` makes new ranks",
             state->ranks_path, state->damaged_path, why);
    return true;
}

bool state_folder_load(struct state_folder *state, struct result **result, struct error *error)
{
    struct buffer content = {0};
    struct error why;
    assert(state->lock >= 0);
    *result = NULL;
    if (!file_exists(state->ranks_path))
        return true;
    bool ok = file_read(state->ranks_path, SIZE_MAX, &content, error) &&
              ((*result = result_read(buffer_text(&content), content.size, &why)) ||
               set_aside_damaged(state, why.text, error));
    buffer_free(&content);
    return ok;
}

bool state_folder_stage(const struct state_folder *state, const struct result *result,
                        struct error *error)
{
    struct buffer content = {0};
    assert(state->lock >= 0);
    result_write(result, &content);
    unlink(state->draft_path);
    bool ok = file_create(state->draft_path, &content, 0640, error);
    buffer_free(&content);
    return ok;
}

bool state_folder_publish(const struct state_folder *state, struct error *error)
{
    assert(state->lock >= 0);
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
