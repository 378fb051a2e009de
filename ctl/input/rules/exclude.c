#include "ctl/input/rules/exclude.h"

#include <fnmatch.h>
#include <string.h>

#include "common/base/text.h"
#include "common/graph/sites.h"
#include "ctl/input/rules/url.h"

static bool matches(const char *pattern, const char *path)
{
    pattern += text_starts(pattern, "./");
    size_t size = strlen(pattern);
    while (size && pattern[size - 1] == '/')
        size--;
    bool anchored = memchr(pattern, '/', size), rooted = size && pattern[0] == '/', found = false;
    char *bare = text_format("%.*s", (int)(size - rooted), pattern + rooted);
    for (const char *at = path; !found && at; at = anchored ? NULL : strchr(at, '/')) {
        at += *at == '/';
        found = fnmatch(bare, at, FNM_LEADING_DIR) == 0;
    }
    /* As in a shell's globstar, a leading wildcard folder may be no folder at all. */
    size_t stars = strspn(bare, "*");
    found =
        found || (stars && bare[stars] == '/' && !fnmatch(bare + stars + 1, path, FNM_LEADING_DIR));
    free(bare);
    return found;
}

bool exclude_path(const struct words *patterns, const char *path)
{
    for (size_t i = 0; patterns && i < patterns->count; i++)
        if (!strstr(patterns->items[i], "://") && matches(patterns->items[i], path))
            return true;
    return false;
}

bool exclude_url(const struct words *patterns, const char *base, const char *url)
{
    if (!patterns || patterns->count == 0)
        return false;
    for (size_t i = 0; i < patterns->count; i++)
        if (strstr(patterns->items[i], "://") && matches(patterns->items[i], url))
            return true;
    const char *rest = base ? url_below(base, url) : site_path(url) + 1;
    if (!rest)
        return false;
    struct buffer path = {0};
    url_add_decoded(&path, rest, strlen(rest));
    bool found = exclude_path(patterns, buffer_text(&path));
    if (!found && strchr(buffer_text(&path), '?')) {
        buffer_truncate(&path, strcspn(path.data, "?"));
        found = exclude_path(patterns, path.data);
    }
    buffer_free(&path);
    return found;
}
