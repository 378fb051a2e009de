#include "ctl/input/crawl/walk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/input/rules/exclude.h"

struct level {
    struct dirent **entries;
    int count, next;
    size_t path_size;
    uint32_t folder;
};

struct visits {
    unsigned count;
    bool open; /* it is the folder being read, or one above it */
};

struct walk {
    const struct words *excludes;
    struct names *files;
    struct read_stats *stats;
    struct buffer path;
    size_t root_size;
    struct level levels[WALK_DEPTH_LIMIT];
    size_t depth;
    struct names folders; /* their devices and inodes, as bytes */
    struct visits *visits;
    size_t capacity;
};

/* Linux allows 40 symbolic links in a path. But a mount anywhere on the machine makes it start a
 * look-up again without resetting its count, so it may refuse 21. realpath does its own count. */
int walk_open(const char *path, int flags)
{
    int file = open(path, flags | O_CLOEXEC);
    if (file >= 0 || errno != ELOOP)
        return file;
    char real[PATH_MAX];
    return realpath(path, real) ? open(real, flags | O_CLOEXEC) : -1;
}

static uint32_t number_folder(struct walk *walk, const struct stat *status)
{
    uint64_t key[] = {status->st_dev, status->st_ino};
    uint32_t known = walk->folders.count, id = names_add(&walk->folders, (char *)key, sizeof key);
    GROW(walk->visits, walk->capacity, walk->folders.count);
    if (id == known)
        walk->visits[id] = (struct visits){0};
    return id;
}

/* Marks the folders above the root as open, so that a symbolic link to one counts as a loop. It
 * would lead back to the root, by way of everything else there. */
static void mark_ancestors(struct walk *walk, const char *root)
{
    char *path = realpath(root, NULL);
    struct stat status;
    for (char *slash; path && path[1] && (slash = strrchr(path, '/'));) {
        if (slash == path)
            slash++; /* the root directory keeps its slash */
        *slash = '\0';
        if (stat(path, &status) == 0) {
            uint32_t folder = number_folder(walk, &status);
            walk->visits[folder].open = true;
        }
    }
    free(path);
}

static int is_served(const struct dirent *entry)
{
    return entry->d_name[0] != '.' || text_equal(entry->d_name, ".well-known");
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static bool enter(struct walk *walk, int handle, const struct stat *status, bool linked,
                  struct error *error)
{
    struct level level = {.folder = number_folder(walk, status)};
    struct visits *visits = &walk->visits[level.folder];
    if (visits->open || (linked && visits->count >= WALK_VISIT_LIMIT)) {
        read_stats_remark(walk->stats, REMARK_LOOP, "%s", walk->path.data);
        return true;
    }
    if (walk->depth == WALK_DEPTH_LIMIT)
        return FAIL(error, "%.200s...: folders nest deeper than the limit of %d; --exclude them",
                    walk->path.data, WALK_DEPTH_LIMIT);
    if ((level.count = scandirat(handle, ".", &level.entries, is_served, by_name)) < 0)
        return FAIL(error, "%.600s: cannot list: %s; allow it or --exclude it", walk->path.data,
                    strerror(errno));
    *visits = (struct visits){visits->count + 1, true};
    if (!text_ends(walk->path.data, "/"))
        buffer_add_text(&walk->path, "/");
    level.path_size = walk->path.size;
    walk->levels[walk->depth++] = level;
    return true;
}

static void leave(struct walk *walk)
{
    struct level *level = &walk->levels[--walk->depth];
    walk->visits[level->folder].open = false;
    for (int i = 0; i < level->count; i++)
        free(level->entries[i]);
    free((void *)level->entries);
}

/* Finds what `path` leads to, without opening it for reading. The caller closes `*handle`. */
static bool inspect(const char *path, int *handle, struct stat *status)
{
    return (*handle = walk_open(path, O_PATH)) >= 0 && fstat(*handle, status) == 0;
}

static bool visit(struct walk *walk, const struct dirent *entry, struct error *error)
{
    const char *path = walk->path.data, *relative = path + walk->root_size;
    struct stat status = {.st_mode = S_IFREG};
    if (exclude_path(walk->excludes, relative))
        return true;
    int handle = -1;
    bool ok = true;
    if (entry->d_type != DT_REG && !inspect(path, &handle, &status)) {
        if (errno == ENOENT || errno == ENOTDIR || errno == ELOOP)
            read_stats_remark(walk->stats, errno == ELOOP ? REMARK_LOOP : REMARK_SPECIAL_FILE, "%s",
                              path);
        else
            ok = FAIL(error, "%.600s: cannot read: %s; allow it or --exclude it", path,
                      strerror(errno));
    } else if (S_ISDIR(status.st_mode)) {
        ok = enter(walk, handle, &status, entry->d_type != DT_DIR, error);
    } else if (S_ISREG(status.st_mode)) {
        names_add_text(walk->files, relative);
        terminal_progress("listing %u files", walk->files->count);
    } else {
        read_stats_remark(walk->stats, REMARK_SPECIAL_FILE, "%s", path);
    }
    if (handle >= 0)
        close(handle);
    return ok;
}

bool walk_folder(const char *root, const struct words *excludes, struct names *files,
                 struct read_stats *stats, struct error *error)
{
    struct walk walk = {.excludes = excludes, .files = files, .stats = stats};
    struct stat status;
    int handle;
    buffer_add_text(&walk.path, root);
    mark_ancestors(&walk, root);
    bool ok = inspect(root, &handle, &status)
                  ? enter(&walk, handle, &status, false, error)
                  : FAIL(error, "%s: cannot open: %s", root, strerror(errno));
    if (handle >= 0)
        close(handle);
    walk.root_size = walk.path.size;
    while (walk.depth) {
        struct level *level = &walk.levels[walk.depth - 1];
        if (!ok || level->next == level->count) {
            leave(&walk);
            continue;
        }
        const struct dirent *entry = level->entries[level->next++];
        buffer_truncate(&walk.path, level->path_size);
        buffer_add_text(&walk.path, entry->d_name);
        ok = visit(&walk, entry, error);
    }
    buffer_free(&walk.path);
    names_free(&walk.folders);
    free(walk.visits);
    return ok;
}
