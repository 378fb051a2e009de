#include "ctl/testbed/folder.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/testbed/processes.h"
#include "ctl/testbed/testbed.h"

enum {
    MARK_VERSION = 1
};

static char *mark_path(const char *folder)
{
    return text_format("%s/testbed.json", folder);
}

bool testbed_folder_mark(const char *folder, uint32_t count, struct error *error)
{
    struct buffer text = {0};
    struct json_writer json = {.out = &text};
    char *path = mark_path(folder);
    json_open_object(&json, NULL);
    json_put_count(&json, "version", MARK_VERSION);
    json_put_count(&json, "members", count);
    json_close(&json);
    bool ok = file_make_folder(folder, 0755, error) && file_create(path, &text, 0644, error);
    buffer_free(&text);
    free(path);
    return ok;
}

static bool read_mark(const char *folder, uint32_t *count, struct error *error)
{
    char *path = mark_path(folder);
    uint64_t version, members = 0;
    const struct json_field fields[] = {
        {"version", JSON_WHOLE, &version, .required = true, .least = 1, .most = MARK_VERSION},
        {"members", JSON_WHOLE, &members, .required = true, .most = TESTBED_DAEMON_LIMIT},
    };
    cJSON *mark = json_load(path, 4096, error);
    bool ok = (mark && json_read_fields(mark, fields, COUNT_OF(fields), error)) ||
              FAIL_AT(error, "%s holds no testbed", folder);
    *count = (uint32_t)members;
    cJSON_Delete(mark);
    free(path);
    return ok;
}

/* The process that has a lock on this file of member k, or 0. */
static pid_t lock_holder(const char *folder, uint32_t k, const char *name)
{
    char *path = text_format("%s/%u/%s", folder, k, name);
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    int file = open(path, O_RDONLY | O_CLOEXEC);
    bool held = file >= 0 && fcntl(file, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    if (file >= 0)
        close(file);
    free(path);
    return held ? lock.l_pid : 0;
}

/* The pid of member k's daemon, or 0. It goes by who holds the lock on the pid file, since the
 * number in the file may be another process's by now. On a full disk that file has another name. */
static pid_t running_member(const char *folder, uint32_t k)
{
    pid_t pid = lock_holder(folder, k, "aggprd.pid");
    return pid ? pid : lock_holder(folder, k, "aggprd.lock");
}

static void remove_file(const char *folder, uint32_t k, const char *name)
{
    char *path = text_format("%s/%u/%s", folder, k, name);
    remove(path);
    free(path);
}

bool testbed_folder_stop(const char *folder, uint32_t *stopped, struct error *error)
{
    uint32_t count;
    if (!read_mark(folder, &count, error))
        return false;
    pid_t *pids = NEW(pid_t, count);
    bool ok = true;
    *stopped = 0;
    for (uint32_t k = 0; k < count; k++) {
        pids[k] = running_member(folder, k);
        if (pids[k] > 0)
            ++*stopped;
    }
    processes_stop(pids, count);
    for (uint32_t k = 0; k < count; k++) {
        if (pids[k] && running_member(folder, k)) {
            ok = FAIL(error, "cannot stop member %u (pid %ld); is it another user's?", k,
                      (long)pids[k]);
        } else {
            remove_file(folder, k, "control.sock");
            remove_file(folder, k, "aggprd.pid");
        }
    }
    free(pids);
    return ok;
}

bool testbed_folder_clear(const char *folder, uint32_t wanted, struct error *error)
{
    char *mark = mark_path(folder);
    uint32_t count = 0;
    bool ok = !file_exists(mark) || read_mark(folder, &count, error);
    free(mark);
    for (uint32_t k = 0; ok && k < MAX(count, wanted); k++) {
        char *member_folder = text_format("%s/%u", folder, k);
        if (k < count && running_member(folder, k))
            ok = FAIL(error, "%s: a testbed is running here; stop it with `aggprctl testbed down`",
                      folder);
        else if (k >= count && file_exists(member_folder))
            ok = FAIL(error, "%s is in the way, and is no testbed's; use another --dir",
                      member_folder);
        free(member_folder);
    }
    if (ok)
        testbed_folder_remove(folder, false);
    return ok;
}

void testbed_folder_remove(const char *folder, bool whole)
{
    static const char *const names[] = {
        "aggprd.json",    "aggprd.key",   "aggprd.lock",      "aggprd.log",
        "aggprd.pid",     "control.sock", "federation.json",  "links.tsv",
        "teleport.tsv",   "ranks.state",  "ranks.state.new",  "live.state",
        "live.state.new", "roster.state", "roster.state.new", "" /* the folder, if it is empty */};
    struct error ignored;
    uint32_t count;
    char *mark = mark_path(folder);
    if (read_mark(folder, &count, &ignored)) {
        for (uint32_t k = 0; k < count; k++)
            for (size_t i = 0; i < COUNT_OF(names); i++)
                remove_file(folder, k, names[i]);
        remove(mark);
    }
    if (whole)
        rmdir(folder);
    free(mark);
}
