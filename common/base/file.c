#include "common/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/attempt.h"
#include "common/base/file_access.h"
#include "common/base/memory.h"
#include "common/base/text.h"

enum {
    PIECE_SIZE = 1 << 16
};

static bool failed(const char *path, const char *action, struct error *error)
{
    return FAIL(error, "%s: cannot %s: %s", path, action, strerror(errno));
}

bool file_stream(const char *path, file_sink sink, void *context, struct error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return failed(path, "open", error);
    attempt_set_file(file, path);
    char *piece = NEW(char, PIECE_SIZE);
    bool ok = true;
    for (ssize_t size; ok && (size = read(file, piece, PIECE_SIZE)) != 0;) {
        attempt_give_way();
        if (size > 0)
            ok = sink(context, piece, size, error);
        else if (errno != EINTR)
            ok = failed(path, "read", error);
    }
    free(piece);
    close(file);
    attempt_set_file(-1, path);
    return ok;
}

struct whole_file {
    const char *path;
    size_t limit;
    struct buffer *out;
};

static bool collect(void *context, const char *bytes, size_t size, struct error *error)
{
    struct whole_file *file = context;
    if (file->out->size + size > file->limit)
        return FAIL(error, "%s: larger than the limit of %zu bytes; is it the right file?",
                    file->path, file->limit);
    buffer_add(file->out, bytes, size);
    return true;
}

bool file_read(const char *path, size_t limit, struct buffer *out, struct error *error)
{
    return file_stream(path, collect, &(struct whole_file){path, limit, out}, error);
}

static bool open_new(const char *path, mode_t mode, int *file, struct error *error)
{
    *file = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    return *file >= 0 || failed(path, "create", error);
}

static bool skips_syncs;

void file_skip_syncs(void)
{
    skips_syncs = true;
}

/* Fills and closes a file from open_new, or removes it if that fails or `ok` is false already. */
static bool finish_new(const char *path, int file, bool ok, const struct buffer *content,
                       struct error *error)
{
    for (size_t done = 0; ok && done < content->size;) {
        ssize_t size = write(file, content->data + done, content->size - done);
        if (size >= 0)
            done += size;
        else if (errno != EINTR)
            ok = failed(path, "write", error);
    }
    if (ok && !skips_syncs && fsync(file) != 0)
        ok = failed(path, "write", error);
    close(file);
    if (!ok)
        unlink(path);
    return ok;
}

bool file_create(const char *path, const struct buffer *content, mode_t mode, struct error *error)
{
    int file;
    return open_new(path, mode, &file, error) && finish_new(path, file, true, content, error);
}

static int open_folder_of(const char *path, int flags)
{
    char *name = file_beside(path, ".");
    int folder = open(name, flags | O_DIRECTORY | O_CLOEXEC);
    free(name);
    return folder;
}

bool file_rename(const char *from, const char *to, struct error *error)
{
    if (rename(from, to) != 0)
        return failed(to, "replace", error);
    /* The new name is in force whatever follows, so a folder that can't be synced is no failure. */
    int folder = open_folder_of(to, O_RDONLY);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return true;
}

bool file_replace(const char *path, const struct buffer *content, mode_t mode, struct error *error)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return FAIL(error, "%s: not a regular file, so it is left alone", path);
    char *real = exists ? realpath(path, NULL) : NULL; /* a symbolic link stays one */
    char *draft = text_format("%s.%ld.new", real ? real : path, (long)getpid());
    unlink(draft);
    int file;
    bool ok = open_new(draft, exists ? 0600 : mode, &file, error);
    if (ok) {
        ok = !exists || file_access_copy(file, path, &old, error);
        ok = finish_new(draft, file, ok, content, error);
    }
    ok = ok && file_rename(draft, real ? real : path, error);
    if (!ok)
        unlink(draft);
    free(draft);
    free(real);
    return ok;
}

bool file_make_folder(const char *path, mode_t mode, struct error *error)
{
    char *part = text_format("%s/", path);
    bool ok = true;
    for (char *slash = strchr(part + 1, '/'); ok && slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (!file_exists(part) && mkdir(part, slash[1] ? 0755 : mode) != 0 && errno != EEXIST)
            ok = failed(part, "make the folder", error);
        *slash = '/';
    }
    free(part);
    return ok;
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

char *file_beside(const char *anchor, const char *path)
{
    const char *slash = strrchr(anchor, '/');
    if (path[0] == '/' || !slash)
        return text_copy(path);
    if (text_equal(path, ".") && slash > anchor)
        return text_format("%.*s", (int)(slash - anchor), anchor);
    return text_format("%.*s/%s", (int)(slash - anchor), anchor, path);
}

bool file_socket_path(const char *path, char fitting[FILE_SOCKET_PATH_SIZE], int *folder,
                      struct error *error)
{
    *folder = -1;
    if (snprintf(fitting, FILE_SOCKET_PATH_SIZE, "%s", path) < FILE_SOCKET_PATH_SIZE)
        return true;
    const char *name = strrchr(path, '/');
    if (!name || strlen(name) > 64)
        return FAIL(error, "%s: too long for a socket; give it a shorter name", path);
    if ((*folder = open_folder_of(path, O_PATH)) < 0)
        return failed(path, "open its folder", error);
    snprintf(fitting, FILE_SOCKET_PATH_SIZE, "/proc/self/fd/%d%.64s", *folder, name);
    return true;
}
