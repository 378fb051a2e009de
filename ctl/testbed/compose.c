#include "ctl/testbed/compose.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "ctl/cli/save.h"
#include "ctl/client/client.h"
#include "ctl/testbed/folder.h"

enum {
    PORT = 7470,
    IMAGE_USER = 7470, /* and group, as in deploy/Dockerfile */
};
#define FIRST_LINE "# Written by `aggprctl testbed compose`.\n"

/* The user that owns the members' files. The containers run as that user, so the keys can stay at
 * mode 0600. It is never root. */
struct owner {
    uid_t user;
    gid_t group;
};

static void write_project(struct buffer *out, const struct roster *roster, struct owner owner)
{
    buffer_format(out,
                  FIRST_LINE "version: \"3.8\"\n"
                             "\n"
                             "x-member: &member\n"
                             "  image: \"${AGGPR_IMAGE:-aggpr}\"\n"
                             "  command: [aggprd, -c, aggprd.json]\n"
                             "  working_dir: /member\n"
                             "  user: \"%u:%u\"\n"
                             "  read_only: true\n"
                             "  tmpfs: [\"/run/aggpr:uid=%u,gid=%u,mode=0750\"]\n"
                             "  cap_drop: [ALL]\n"
                             "  security_opt: [\"no-new-privileges:true\"]\n"
                             "\n"
                             "networks:\n"
                             "  default:\n"
                             "    internal: true\n"
                             "\n"
                             "services:\n",
                  owner.user, owner.group, owner.user, owner.group);
    for (uint32_t k = 0; k < roster->count; k++)
        buffer_format(out, "  %s:\n    <<: *member\n    volumes: [\"./%u:/member\"]\n",
                      roster->members[k].name, k);
}

/* Makes `owner` the owner of member k's folder and files. */
static bool hand_over(const char *folder, uint32_t k, struct owner owner, struct error *error)
{
    char *member_folder = text_format("%s/%u", folder, k);
    int opened = open(member_folder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = opened < 0 ? NULL : fdopendir(opened);
    bool ok = listing;
    for (const struct dirent *entry; ok && (entry = readdir(listing));)
        ok = entry->d_type == DT_DIR || entry->d_name[0] == '.' ||
             fchownat(opened, entry->d_name, owner.user, owner.group, AT_SYMLINK_NOFOLLOW) == 0;
    ok = (ok && fchown(opened, owner.user, owner.group) == 0) ||
         FAIL(error, "%s: cannot give it to user %u: %s", member_folder, owner.user,
              strerror(errno));
    if (listing)
        closedir(listing);
    else if (opened >= 0)
        close(opened);
    free(member_folder);
    return ok;
}

static bool write_members(struct testbed *testbed, const char *folder, struct owner owner,
                          struct error *error)
{
    uint32_t count = testbed->division.count;
    struct address *addresses = NEW(struct address, count);
    struct config base_config;
    config_init(&base_config);
    config_set_path(&base_config, PATH_STATE, ".");
    config_set_path(&base_config, PATH_CONTROL, CLIENT_DEFAULT_SOCKET);
    for (uint32_t k = 0; k < count; k++) {
        snprintf(addresses[k].host, sizeof addresses[k].host, "member%u", k);
        addresses[k].port = PORT;
    }
    bool ok = testbed_write(testbed, folder, addresses, &base_config, error);
    for (uint32_t k = 0; ok && owner.user != geteuid() && k < count; k++)
        ok = hand_over(folder, k, owner, error);
    config_free(&base_config);
    free(addresses);
    return ok;
}

static bool check_replaceable(const char *path, struct error *error)
{
    struct buffer old = {0};
    bool ok =
        !file_exists(path) ||
        (file_read(path, 1 << 20, &old, error) && text_starts(buffer_text(&old), FIRST_LINE)) ||
        FAIL(error, "%s is in the way, and is no testbed's; use another --dir", path);
    buffer_free(&old);
    return ok;
}

bool compose_write(struct testbed *testbed, const char *folder, struct error *error)
{
    struct owner owner = {geteuid(), getegid()};
    struct buffer text = {0};
    char *path = text_format("%s/" COMPOSE_FILE, folder);
    if (owner.user == 0)
        owner = (struct owner){IMAGE_USER, IMAGE_USER};
    bool cleared = check_replaceable(path, error) &&
                   testbed_folder_clear(folder, testbed->division.count, error);
    bool ok = cleared && testbed_folder_mark(folder, testbed->division.count, error) &&
              write_members(testbed, folder, owner, error);
    if (ok)
        write_project(&text, testbed->roster, owner);
    ok = ok && save_file(path, &text, error);
    if (cleared && !ok) {
        testbed_folder_remove(folder, false);
        unlink(path);
    }
    buffer_free(&text);
    free(path);
    return ok;
}
