#include "common/base/file_access.h"

#include <errno.h>
#include <grp.h>
#include <linux/limits.h>
#include <pwd.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "common/base/memory.h"

#define ACL_ATTRIBUTE "system.posix_acl_access"

enum {
    /* In a user namespace, such as the systemd units', all users from outside have this id. */
    UNMAPPED_USER = 65534,
    USER_ENTRY_SIZE = 1 << 14,
};

/* Whether the user database knows the user, and doesn't put it into the group. */
static bool is_outside_group(uid_t user, gid_t group)
{
    struct passwd entry, *found = NULL;
    char *text = NEW(char, USER_ENTRY_SIZE);
    gid_t *groups = NEW(gid_t, NGROUPS_MAX);
    int count = NGROUPS_MAX;
    bool outside = user != UNMAPPED_USER &&
                   getpwuid_r(user, &entry, text, USER_ENTRY_SIZE, &found) == 0 && found &&
                   getgrouplist(entry.pw_name, entry.pw_gid, groups, &count) >= 0;
    for (int i = 0; outside && i < count; i++)
        outside = groups[i] != group;
    free(groups);
    free(text);
    return outside;
}

static bool check_readers(const char *path, const struct stat *old, const struct stat *fresh,
                          struct error *error)
{
    if (old->st_mode & S_IROTH)
        return true;
    if (fresh->st_gid != old->st_gid && old->st_mode & S_IRGRP)
        return FAIL(error,
                    "%s: not replaced, since its group (gid %ld) could no longer read it; run this "
                    "as a member of that group or as root, or let all read it with chmod o+r",
                    path, (long)old->st_gid);
    if (fresh->st_uid != old->st_uid && old->st_uid != 0 &&
        (!(old->st_mode & S_IRGRP) || is_outside_group(old->st_uid, old->st_gid)))
        return FAIL(error,
                    "%s: not replaced, since its owner (uid %ld) could no longer read it; run this "
                    "as that user or as root, or let a group that you are both in read it",
                    path, (long)old->st_uid);
    return true;
}

static bool copy_acl(int draft, const char *path)
{
    char *acl = NEW(char, XATTR_SIZE_MAX);
    ssize_t size = getxattr(path, ACL_ATTRIBUTE, acl, XATTR_SIZE_MAX);
    bool ok = size <= 0 || fsetxattr(draft, ACL_ATTRIBUTE, acl, size, 0) == 0;
    free(acl);
    return ok;
}

/* EINVAL is for an id that this user namespace lacks. */
static bool set_owner_if_allowed(int file, uid_t user, gid_t group)
{
    return fchown(file, user, group) == 0 || errno == EPERM || errno == EINVAL;
}

bool file_access_copy(int draft, const char *path, const struct stat *old, struct error *error)
{
    struct stat fresh;
    if (!set_owner_if_allowed(draft, (uid_t)-1, old->st_gid) || !copy_acl(draft, path) ||
        fchmod(draft, old->st_mode & 0777) != 0 ||
        !set_owner_if_allowed(draft, old->st_uid, (gid_t)-1) || fstat(draft, &fresh) != 0)
        return FAIL(error, "%s: not replaced, since its permissions can't be kept: %s", path,
                    strerror(errno));
    return check_readers(path, old, &fresh, error);
}
