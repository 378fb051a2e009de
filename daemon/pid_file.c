#include "daemon/pid_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/text.h"
#include "daemon/core/log.h"

enum {
    PID_TEXT_SIZE = 24
};

/* Fails if another process has a lock on the file. */
static bool check_unlocked(int file, const char *folder, struct error *error)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    return fcntl(file, F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK ||
           FAIL(error,
                "%s: another aggprd (pid %ld) uses this state folder; stop it, or set another "
                "\"state\"",
                folder, (long)lock.l_pid);
}

static bool has_name(int file, const char *path)
{
    struct stat opened, named;
    return fstat(file, &opened) == 0 && stat(path, &named) == 0 && opened.st_ino == named.st_ino;
}

static bool take_lock(struct pid_file *pid, const char *folder, struct error *error)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    int file = open(pid->path, O_RDWR | O_CREAT | O_CLOEXEC, 0644);
    if (file < 0)
        return FAIL(error, "%s: cannot open: %s", pid->path, strerror(errno));
    if (fcntl(file, F_SETLK, &lock) != 0) {
        error_format(error, "%s: cannot lock: %s", pid->path, strerror(errno));
        check_unlocked(file, folder, error); /* for a better message */
    } else if (!has_name(file, pid->path)) {
        error_format(error, "%s: another aggprd was starting at the same time; try again", folder);
    } else {
        pid->file = file;
        return true;
    }
    close(file);
    return false;
}

/* Looks for a daemon that runs without a pid file. If there is one, ours must go again. */
static bool check_no_renamed_lock(struct pid_file *pid, const char *folder, struct error *error)
{
    int other = open(pid->lock_path, O_RDONLY | O_CLOEXEC);
    if (other < 0)
        return true;
    bool ok = check_unlocked(other, folder, error);
    close(other);
    unlink(ok ? pid->lock_path : pid->path);
    return ok;
}

bool pid_file_lock(struct pid_file *pid, const char *folder, struct error *error)
{
    *pid = (struct pid_file){.path = text_format("%s/aggprd.pid", folder),
                             .lock_path = text_format("%s/aggprd.lock", folder),
                             .file = -1};
    return take_lock(pid, folder, error) && check_no_renamed_lock(pid, folder, error);
}

void pid_file_write(struct pid_file *pid)
{
    char text[PID_TEXT_SIZE];
    int size = snprintf(text, sizeof text, "%ld\n", (long)getpid());
    errno = ENOSPC; /* a write that is cut short sets none */
    /* Emptying the file first would give up its room on the disk. */
    if (pwrite(pid->file, text, size, 0) == size && ftruncate(pid->file, size) == 0)
        return;
    log_line("%s: cannot write: %s; running without it, and `aggprctl status --json` gives the pid",
             pid->path, strerror(errno));
    pid->renamed = rename(pid->path, pid->lock_path) == 0;
    if (!pid->renamed)
        log_line("%s: cannot rename: %s", pid->path, strerror(errno));
}

void pid_file_close(struct pid_file *pid)
{
    if (pid->file >= 0) {
        /* The pid file is emptied, not removed: a daemon that is starting may have opened it. */
        if (pid->renamed)
            unlink(pid->lock_path);
        else if (ftruncate(pid->file, 0) == 0)
            fallocate(pid->file, FALLOC_FL_KEEP_SIZE, 0, PID_TEXT_SIZE);
        else
            log_line("%s: cannot empty: %s", pid->path, strerror(errno));
        close(pid->file);
    }
    free(pid->path);
    free(pid->lock_path);
}
