#include "ctl/input/crawl/docroot.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/rules/exclude.h"
#include "ctl/input/rules/url.h"

static bool has_file(const struct docroot *root, const char *path, size_t size, const char *ending)
{
    char *other = text_format("%.*s%s", (int)size, path, ending);
    bool found = names_find_text(&root->files, other) != NONE;
    free(other);
    return found;
}

/* wget keeps a query in the file's name, with its slashes escaped, and perhaps adds ".html". */
static void add_query(const struct docroot *root, const char *path, const char *query,
                      struct buffer *url)
{
    const char *end = query + strlen(query);
    if (text_ends(query, ".html") && end - query > 6 && !has_file(root, path, end - 5 - path, ""))
        end -= 5;
    for (const char *slash; (slash = memmem(query, end - query, "%2F", 3)); query = slash + 3) {
        url_add_encoded(url, query, slash - query, true);
        buffer_add_text(url, "%2F");
    }
    url_add_encoded(url, query, end - query, true);
}

bool docroot_name_files(struct docroot *root, struct web *web, struct error *error)
{
    struct buffer url = {0};
    bool ok = true;
    root->name = memory_none(root->files.count);
    for (uint32_t file = 0; ok && file < root->files.count; file++) {
        const char *path = names_text(&root->files, file), *slash = strrchr(path, '/');
        const char *leaf = slash ? slash + 1 : path, *query = strchrnul(leaf, '?');
        if (text_equal(query, "?.html") || text_equal(query, "?")) /* a title that asks something */
            query += strlen(query);
        buffer_truncate(&url, 0);
        buffer_add_text(&url, root->base);
        url_add_encoded(&url, path, query - path, false);
        if (!text_equal(leaf, "index.htm") || !has_file(root, path, strlen(path), "l"))
            url_drop_index(&url);
        if (*query) {
            names_add(&root->dynamic, path, query - path);
            add_query(root, path, query, &url);
        }
        ok = exclude_url(root->excludes, root->base, url.data) ||
             web_add_name(web, url.data, url.size, &root->name[file], error);
    }
    buffer_free(&url);
    return ok;
}

static uint32_t find_file(struct docroot *root, size_t size, const char *ending)
{
    buffer_truncate(&root->path, size);
    buffer_add_text(&root->path, ending);
    return names_find(&root->files, root->path.data, root->path.size);
}

/* Finds the file in which wget saved root->path with this query, or NONE. Sets `*dynamic` to
 * whether it saved that path with any query at all. */
static uint32_t find_with_query(struct docroot *root, const char *query, bool *dynamic)
{
    if (root->path.size == 0 || text_ends(root->path.data, "/"))
        buffer_add_text(&root->path, "index.html");
    *dynamic = names_find(&root->dynamic, root->path.data, root->path.size) != NONE;
    for (const char *slash; (slash = strchr(query, '/')); query = slash + 1) {
        url_add_decoded(&root->path, query, slash - query);
        buffer_add_text(&root->path, "%2F");
    }
    url_add_decoded(&root->path, query, strlen(query));
    size_t size = root->path.size;
    uint32_t file = find_file(root, size, "");
    return file != NONE ? file : find_file(root, size, ".html");
}

enum drop docroot_locate(void *context, const char *url, uint32_t *name)
{
    struct docroot *root = context;
    const char *rest = url_below(root->base, url);
    if (!rest)
        return DROP_NONE;
    if (exclude_url(root->excludes, root->base, url))
        return DROP_EXCLUDED;
    const char *query = strchrnul(rest, '?');
    buffer_truncate(&root->path, 0);
    if (strchr(rest, '%'))
        url_add_decoded(&root->path, rest, query - rest);
    else
        buffer_add(&root->path, rest, query - rest);
    size_t size = root->path.size;
    bool dynamic = false, folder = size == 0 || query[-1] == '/';
    uint32_t file = *query ? find_with_query(root, query, &dynamic) : NONE;
    if (file == NONE && dynamic)
        return DROP_MISSING;
    /* Other spellings are left to resolve(); these show whether an excluded file is meant. */
    const char *const endings[] = {folder ? "index.html" : "", ".html", "/index.html"};
    for (size_t i = 0; file == NONE && i < (folder ? 1 : COUNT_OF(endings)); i++) {
        file = find_file(root, size, endings[i]);
        if (file == NONE && exclude_path(root->excludes, root->path.data))
            return DROP_EXCLUDED;
        if (file != NONE && i > 0)
            return DROP_NONE;
    }
    if (file == NONE)
        return DROP_NONE;
    *name = root->name[file];
    return *name == NONE ? DROP_EXCLUDED : DROP_NONE;
}

void docroot_free(struct docroot *root)
{
    names_free(&root->files);
    names_free(&root->dynamic);
    free(root->name);
    buffer_free(&root->path);
}
