#include "common/graph/lines.h"

#include <string.h>

static bool starts(const char *bytes, size_t size, const char *mark)
{
    return size >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

static bool deliver(struct lines *lines, const char *line, size_t size, struct error *error)
{
    if (++lines->number == 1) {
        if (starts(line, size, "\x1f\x8b") || starts(line, size, "\xff\xfe") ||
            starts(line, size, "\xfe\xff"))
            return FAIL(error,
                        "%s: compressed or UTF-16, where plain UTF-8 is needed; "
                        "`aggprctl scan` converts a link list",
                        lines->path);
        if (starts(line, size, "\xef\xbb\xbf")) {
            line += 3;
            size -= 3;
        }
    }
    if (size > LINE_LIMIT)
        return FAIL(error, "%s:%zu: the line is longer than the limit of %d bytes", lines->path,
                    lines->number, LINE_LIMIT);
    if (size && line[size - 1] == '\r')
        size--;
    return lines->sink(lines->context, line, size, error) ||
           FAIL_AT(error, "%s:%zu", lines->path, lines->number);
}

static bool deliver_partial(struct lines *lines, struct error *error)
{
    bool ok = deliver(lines, lines->partial.data, lines->partial.size, error);
    buffer_truncate(&lines->partial, 0);
    return ok;
}

bool lines_feed(void *context, const char *bytes, size_t size, struct error *error)
{
    struct lines *lines = context;
    if (size == 0)
        return true;
    const char *end = bytes + size;
    for (const char *stop; (stop = memchr(bytes, '\n', end - bytes)); bytes = stop + 1) {
        if (lines->partial.size)
            buffer_add(&lines->partial, bytes, stop - bytes);
        if (!(lines->partial.size ? deliver_partial(lines, error)
                                  : deliver(lines, bytes, stop - bytes, error)))
            return false;
    }
    buffer_add(&lines->partial, bytes, end - bytes);
    return lines->partial.size <= LINE_LIMIT + 3 || deliver_partial(lines, error);
}

bool lines_finish(struct lines *lines, bool ok, struct error *error)
{
    ok = ok && (lines->partial.size == 0 || deliver_partial(lines, error));
    buffer_free(&lines->partial);
    return ok;
}

bool line_is_comment(const char *line, size_t size)
{
    return size && line[0] == '#' && (starts(line, size, "# ") || !memchr(line, '\t', size));
}
