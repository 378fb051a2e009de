#include "common/graph/lines.h"

#include <string.h>

static bool starts(const char *bytes, size_t size, const char *mark)
{
    return size >= strlen(mark) && memcmp(bytes, mark, strlen(mark)) == 0;
}

bool lines_pass(struct lines *lines, const char *line, size_t size, struct error *error)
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
    if (size && line[0] == '#')
        list_marks_take(&lines->marks, (struct span){line, size}, lines->number);
    if (lines->sink(lines->context, line, size, error))
        return true;
    error_prepend(error, "%s:%zu", lines->path, lines->number);
    list_marks_explain(&lines->marks, (struct span){line, size}, false, lines->path, error);
    return false;
}

static bool deliver_partial(struct lines *lines, struct error *error)
{
    bool ok = lines_pass(lines, lines->partial.data, lines->partial.size, error);
    buffer_truncate(&lines->partial, 0);
    return ok;
}

/* Passes on the whole lines from `*bytes` on, and moves that past them. */
static bool deliver_batches(struct lines *lines, const char **bytes, const char *end,
                            struct error *error)
{
    for (size_t count = LINES_BATCH; count == LINES_BATCH;) {
        struct span batch[LINES_BATCH];
        const char *at = *bytes, *stop;
        for (count = 0; count < LINES_BATCH && (stop = memchr(at, '\n', end - at)); at = stop + 1)
            batch[count++] = (struct span){at, stop - at};
        *bytes = at;
        if (!lines->batch_sink(lines, batch, count, error))
            return false;
    }
    return true;
}

bool lines_feed(void *context, const char *bytes, size_t size, struct error *error)
{
    struct lines *lines = context;
    if (size == 0)
        return true;
    const char *end = bytes + size;
    for (const char *stop; (stop = memchr(bytes, '\n', end - bytes));) {
        if (lines->partial.size)
            buffer_add(&lines->partial, bytes, stop - bytes);
        if (!(lines->partial.size ? deliver_partial(lines, error)
                                  : lines_pass(lines, bytes, stop - bytes, error)))
            return false;
        bytes = stop + 1;
        /* The first line, which may have a byte-order mark, is never in a batch. */
        if (lines->batch_sink && !deliver_batches(lines, &bytes, end, error))
            return false;
    }
    buffer_add(&lines->partial, bytes, end - bytes);
    return lines->partial.size <= LINE_LIMIT + 3 || deliver_partial(lines, error);
}

bool lines_finish(struct lines *lines, bool ok, struct error *error)
{
    if (ok) {
        ok = lines->partial.size == 0 || deliver_partial(lines, error);
        /* Even if that line was refused: a cut is then the better explanation. */
        ok = list_marks_check_end(&lines->marks, lines->number, lines->path, error) && ok;
    }
    buffer_free(&lines->partial);
    return ok;
}

bool line_is_comment(const char *line, size_t size)
{
    return size && line[0] == '#' && (starts(line, size, "# ") || !memchr(line, '\t', size));
}
