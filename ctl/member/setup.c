#include "ctl/member/setup.h"

#include <errno.h>
#include <pwd.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/file.h"
#include "ctl/client/client.h"

#define SYSTEM_REFINE_EVERY 3600 /* seconds */

const char *setup_new_folder(void)
{
    return access(SETUP_SYSTEM_FOLDER, W_OK) == 0 ? SETUP_SYSTEM_FOLDER : ".";
}

const char *setup_member_file(void)
{
    static const char system_file[] = SETUP_SYSTEM_FOLDER "/" SETUP_MEMBER_FILE;
    if (file_exists(SETUP_MEMBER_FILE))
        return SETUP_MEMBER_FILE;
    /* If we may not look, reading it will say so. */
    return file_exists(system_file) || errno == EACCES ? system_file : NULL;
}

bool setup_same_file(const char *path, const char *other)
{
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

bool setup_is_system(const char *path)
{
    char *folder = file_beside(path, ".");
    bool same = setup_same_file(folder, SETUP_SYSTEM_FOLDER);
    free(folder);
    return same;
}

void setup_use_system_layout(struct config *config)
{
    config_set_path(config, PATH_LINKS, SETUP_SYSTEM_STATE "/links.tsv");
    config_set_path(config, PATH_STATE, SETUP_SYSTEM_STATE);
    config_set_path(config, PATH_CONTROL, CLIENT_DEFAULT_SOCKET);
    config->settings.refine_every = SYSTEM_REFINE_EVERY;
}

/* The key is for the user alone, and not its group: the group is for those who may use the control
 * socket. */
bool setup_hand_over_key(const char *path, struct error *error)
{
    const struct passwd *user = setup_is_system(path) ? getpwnam(SETUP_SYSTEM_USER) : NULL;
    return !user || lchown(path, user->pw_uid, user->pw_gid) == 0 ||
           FAIL(error, "%s: cannot give it to the user %s: %s; run chown on it as root", path,
                SETUP_SYSTEM_USER, strerror(errno));
}
