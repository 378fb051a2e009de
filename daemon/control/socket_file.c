#include "daemon/control/socket_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/base/file.h"

/* Removes a socket that a dead daemon left, and nothing else. */
static bool remove_stale_socket(const char *path, const struct sockaddr_un *address,
                                struct error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return FAIL(error, "%s: this is not a socket; remove it, or set another \"control\"", path);
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool dead = probe >= 0 &&
                connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                errno == ECONNREFUSED;
    if (probe >= 0)
        close(probe);
    if (!dead)
        return FAIL(error, "%s: another daemon listens here; stop it, or set another \"control\"",
                    path);
    return unlink(path) == 0 || FAIL(error, "%s: cannot remove: %s", path, strerror(errno));
}

/* This is not left to libuv, which would cut a long path short, and set the mode too late. */
static int bind_socket(const char *path, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int folder, listener = -1;
    if (file_socket_path(path, address.sun_path, &folder, error) &&
        remove_stale_socket(path, &address, error)) {
        mode_t old = umask(0117);
        listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0) {
            error_format(error, "%s: cannot make the control socket: %s", path, strerror(errno));
            if (listener >= 0)
                close(listener);
            listener = -1;
        }
        umask(old);
    }
    if (folder >= 0)
        close(folder);
    return listener;
}

int socket_file_create(const char *path, struct error *error)
{
    char *folder = file_beside(path, ".");
    int listener = file_make_folder(folder, 0750, error) ? bind_socket(path, error) : -1;
    free(folder);
    return listener;
}
