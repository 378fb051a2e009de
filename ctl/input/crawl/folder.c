#include "ctl/input/crawl/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/base/parallel.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/input/crawl/docroot.h"
#include "ctl/input/crawl/walk.h"
#include "ctl/input/html/markup.h"
#include "ctl/input/table/cell.h"

enum {
    BATCH_FILES = 1024,
    BATCH_BYTES = 8 << 20, /* of URLs, after which a batch ends early */
    SNIFF_SIZE = 4096,
};

struct parsed {
    bool html;
    struct html_page page;
    char *problem; /* NULL if all is well */
};

struct folder {
    struct crawl *crawl;
    const char *path;
    struct docroot root;
    uint32_t first, end; /* the batch */
    atomic_uint next;
    atomic_size_t bytes;
    struct parsed *batch;
    size_t pages;
};

enum file_type {
    HTML,
    OTHER,
    UNKNOWN, /* its content decides; wget saves dynamic pages under such names */
};

static enum file_type type_of(const char *path)
{
    const char *slash = strrchr(path, '/'), *leaf = slash ? slash + 1 : path;
    const char *dot = strrchr(leaf, '.');
    if (dot && cell_choice(dot, "html htm xhtml shtml") >= 0 && !text_ends(dot, "~"))
        return HTML;
    if (text_ends(leaf, "~") ||
        (dot && !strchr(leaf, '?') &&
         cell_choice(dot, "js css png jpg jpeg gif svg webp ico woff woff2 ttf pdf txt md rst json "
                          "xml map gz br zip orig bak inc tpl tmpl j2 erb vue") >= 0))
        return OTHER;
    return UNKNOWN;
}

/* Reads on until `content` has `size` bytes, or the file ends. */
static bool read_up_to(int file, size_t size, struct buffer *content)
{
    while (content->size < size) {
        size_t old = content->size;
        ssize_t got = read(file, buffer_extend(content, size - old), size - old);
        buffer_truncate(content, old + MAX(got, 0));
        if (got == 0 || (got < 0 && errno != EINTR))
            return got == 0;
    }
    return true;
}

static bool load(const char *path, enum file_type type, struct buffer *content, bool *html,
                 struct error *error)
{
    /* Without O_NONBLOCK, a FIFO that has just taken the file's place would block for ever. */
    int file = walk_open(path, O_RDONLY | O_NONBLOCK);
    struct stat status;
    buffer_truncate(content, 0);
    bool ok = file >= 0 && fstat(file, &status) == 0 &&
              (type == HTML || read_up_to(file, MIN(status.st_size, SNIFF_SIZE), content));
    *html = ok && (type == HTML || markup_sniff(buffer_text(content), content->size));
    if (*html && status.st_size > PAGE_LIMIT)
        ok = FAIL(error, "larger than the limit of %u MiB for a page; --exclude it",
                  PAGE_LIMIT >> 20);
    else if (!ok || (*html && !read_up_to(file, status.st_size, content)))
        ok = FAIL(error, "cannot read: %s; allow it or --exclude it", strerror(errno));
    if (file >= 0)
        close(file);
    return ok;
}

static void parse(const struct folder *folder, uint32_t file, struct buffer *content,
                  struct parsed *parsed)
{
    const struct web *web = folder->crawl->web;
    const char *relative = names_text(&folder->root.files, file);
    enum file_type type = type_of(relative);
    if (type == OTHER || folder->root.name[file] == NONE)
        return;
    struct html_request request = {.url = web_name(web, folder->root.name[file]),
                                   .fallback = folder->crawl->options->encoding,
                                   .sites = &web->sites};
    struct error error;
    char *path =
        text_format("%s%s%s", folder->path, text_ends(folder->path, "/") ? "" : "/", relative);
    if (!load(path, type, content, &parsed->html, &error) ||
        (parsed->html && !html_read(&request, content, &parsed->page, &error)))
        parsed->problem = text_format("%.600s: %s", path, error.text);
    free(path);
}

static void parse_batch(void *argument, unsigned index)
{
    (void)index;
    struct folder *folder = argument;
    struct buffer content = {0};
    for (uint32_t file; folder->bytes < BATCH_BYTES && (file = folder->next++) < folder->end;) {
        struct parsed *parsed = &folder->batch[file - folder->first];
        parse(folder, file, &content, parsed);
        folder->bytes += parsed->problem ? BATCH_BYTES : parsed->page.targets.text.size;
    }
    buffer_free(&content);
}

static bool add_file(struct folder *folder, uint32_t name, const struct parsed *parsed,
                     struct error *error)
{
    struct crawl *crawl = folder->crawl;
    if (parsed->problem)
        return FAIL(error, "%s", parsed->problem);
    if (!parsed->html) {
        if (name != NONE)
            crawl->web->kind[name] |= WEB_FILE;
        return true;
    }
    folder->pages++;
    return crawl_add_html(crawl, name, &parsed->page, docroot_locate, &folder->root, error) ||
           FAIL_AT(error, "%.200s", web_name(crawl->web, name));
}

static bool read_files(struct folder *folder, struct error *error)
{
    struct parallel parallel = parallel_of(folder->crawl->options->threads);
    uint32_t count = folder->root.files.count;
    bool ok = true;
    markup_prepare();
    for (folder->first = 0; ok && folder->first < count; folder->first = folder->end) {
        terminal_progress("reading %s: %u of %u files", folder->path, folder->first, count);
        folder->end = MIN(folder->first + BATCH_FILES, count);
        folder->next = folder->first;
        folder->bytes = 0;
        parallel_run(&parallel, parse_batch, folder);
        folder->end = MIN(folder->end, folder->next);
        for (uint32_t file = folder->first; file < folder->end; file++) {
            struct parsed *parsed = &folder->batch[file - folder->first];
            ok = ok && add_file(folder, folder->root.name[file], parsed, error);
            html_free(&parsed->page);
            free(parsed->problem);
            *parsed = (struct parsed){0};
        }
    }
    return ok;
}

/* wget puts a site into a folder named for its host. This refuses the folder above that one, from
 * which every URL would come out wrong. */
static bool check_not_above_mirror(const struct folder *folder, struct error *error)
{
    const char *host = strstr(folder->root.base, "://") + 3;
    char *prefix = text_format("%.*s/", (int)strcspn(host, "/"), host);
    bool inside = false, has_top_page = false;
    for (uint32_t file = 0; file < folder->root.files.count; file++) {
        const char *path = names_text(&folder->root.files, file);
        inside |= text_starts(path, prefix);
        has_top_page |= !strchr(path, '/') && type_of(path) == HTML;
    }
    if (inside && !has_top_page)
        error_format(error, "%s: the site is in its folder %s; give that one", folder->path,
                     prefix);
    free(prefix);
    return !inside || has_top_page;
}

bool folder_read(struct crawl *crawl, const char *path, const char *base, struct error *error)
{
    struct folder folder = {.crawl = crawl,
                            .path = path,
                            .root = {.base = base, .excludes = crawl->options->excludes},
                            .batch = NEW(struct parsed, BATCH_FILES)};
    bool ok =
        walk_folder(path, folder.root.excludes, &folder.root.files, crawl->stats, error) &&
        check_not_above_mirror(&folder, error) &&
        (docroot_name_files(&folder.root, crawl->web, error) || FAIL_AT(error, "%s", path)) &&
        read_files(&folder, error) &&
        (folder.pages || FAIL(error, "%s holds no pages: no HTML file was found in it", path));
    docroot_free(&folder.root);
    free(folder.batch);
    return ok;
}
