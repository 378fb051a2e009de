#include "ctl/input/table/list.h"

#include <string.h>

#include "common/base/text.h"
#include "common/graph/linklist.h"
#include "ctl/input/table/cell.h"
#include "ctl/input/table/rows.h"

struct tidier {
    struct linklist_reader reader;
    struct cell_location location;
    struct buffer line, cell, scratch;
    struct row row;
};

/* Whether a byte may mean that its line needs tidying: a space, a quote, another separator, or
 * anything that is not printable ASCII. It works on one signed byte, or on a vector of them. */
#define IS_ODD(byte)                                                                               \
    ((((byte) < '#') & ((byte) != '\t') & ((byte) != '\n')) | ((byte) == ',') | ((byte) == ';') |  \
     ((byte) == '`'))

static const char *find_odd(const char *at, const char *end)
{
    for (signed char bytes __attribute__((vector_size(16))); end - at >= 16; at += 16) {
        uint64_t halves[2];
        memcpy(&bytes, at, sizeof bytes);
        bytes = IS_ODD(bytes);
        memcpy(halves, &bytes, sizeof bytes);
        if (halves[0] | halves[1])
            break;
    }
    while (at < end && !IS_ODD((signed char)*at))
        at++;
    return at;
}

static bool is_clean(const char *line, size_t size)
{
    if (size == 0 || size > LINE_LIMIT || memchr(line, '\0', size))
        return true; /* the list reader refuses the last two */
    if (line_is_comment(line, size))
        return line[size - 1] != ' ';
    if (!memchr(line, '\t', size) || !text_is_utf8(line, size))
        return false;
    const char *end = line + size;
    for (int column = 0; line < end; column++) {
        const char *stop = memchr(line, '\t', end - line), *cell = line;
        size_t whole = (stop ? stop : end) - line, trimmed = whole;
        cell_trim(&cell, &trimmed);
        if (trimmed != whole || *line == '"' || (column == 2 && memchr(line, ',', whole)))
            return false;
        line = stop ? stop + 1 : end;
    }
    return true;
}

static void remark(struct tidier *tidier, enum remark what)
{
    read_stats_remark(tidier->location.stats, what, "%s:%zu", tidier->location.path,
                      tidier->location.line);
}

static bool add_cell(struct tidier *tidier, const char *text, size_t size, size_t column,
                     struct error *error)
{
    size_t whole = size;
    cell_trim(&text, &size);
    /* A spreadsheet quotes a URL that has a comma; any other name may really have quotes. */
    bool quoted = size >= 2 && text[0] == '"' && text[size - 1] == '"' &&
                  (size == 2 || column == 2 || cell_kind(text + 1) == CELL_URL);
    buffer_truncate(&tidier->cell, 0);
    for (size_t i = quoted; i + quoted < size; i += 1 + (quoted && text[i] == '"'))
        buffer_add(&tidier->cell, text + i, 1);
    if (tidier->cell.size && tidier->cell.size != whole)
        remark(tidier, REMARK_TIDIED);
    if (size && text[0] == '"' && !memchr(text + 1, '"', size - 1))
        remark(tidier, REMARK_OPEN_QUOTE);
    const char *cell =
        cell_utf8(&tidier->location, buffer_text(&tidier->cell), &tidier->scratch, error);
    double weight;
    if (!cell || (column == 2 && *cell && !cell_weight(cell, &weight, error)))
        return false;
    buffer_add_text(&tidier->line, column ? "\t" : "");
    if (column == 2 && *cell)
        text_add_number(&tidier->line, weight);
    else
        buffer_add_text(&tidier->line, cell);
    return true;
}

static bool is_known(const struct tidier *tidier, const char *name)
{
    return names_find_text(&tidier->reader.web->names, name) != NONE;
}

/* A line without a tab is a lone page, unless it is a link with the wrong separator. */
static bool check_lone_page(struct tidier *tidier, const char *line, size_t size,
                            struct error *error)
{
    struct row *row = &tidier->row;
    for (const char *separator = ";, "; *separator; separator++) {
        row_abandon(row);
        row->separator = *separator;
        if (!row_add_line(row, line, size, error) || row->count < 2)
            continue;
        const char *source = row_cell(row, 0), *target = row_cell(row, 1);
        if (cell_pair_is_link(source, target) ||
            (is_known(tidier, source) && is_known(tidier, target)))
            return FAIL(error,
                        "\"%.*s\" looks like a link with '%c' in place of the tab; put a tab "
                        "between the names, or after the line if it is one name",
                        (int)MIN(size, 200), line, *separator);
        if (cell_kind(source) != CELL_URL) {
            remark(tidier, REMARK_SPACED_PAGE);
            break;
        }
    }
    return true;
}

/* Replaces tidier->line by the tidied form of a line. */
static bool tidy(struct tidier *tidier, const char *line, size_t size, struct error *error)
{
    const char *core = line, *end = line + size;
    size_t core_size = size;
    cell_trim(&core, &core_size);
    buffer_truncate(&tidier->line, 0);
    if (core_size == 0 || (core[0] == '`' && row_is_comment(line, size, '\t')))
        return true;
    if (line_is_comment(core, end - core)) {
        buffer_add(&tidier->line, core, core_size);
        return true;
    }
    if (!memchr(line, '\t', size) && !check_lone_page(tidier, core, core_size, error))
        return false;
    for (size_t column = 0;; column++) {
        const char *stop = memchr(line, '\t', end - line);
        if (!add_cell(tidier, line, (stop ? stop : end) - line, column, error))
            return false;
        if (!stop)
            return true;
        line = stop + 1;
    }
}

/* Passes whole lines to the strict reader; the file's last may lack its line break. For speed, runs
 * of clean lines go as they lie in the stream, and only a line that needs tidying is copied. */
static bool feed(struct tidier *tidier, const char *run, const char *end, struct error *error)
{
    struct lines *lines = &tidier->reader.lines;
    for (const char *at = run, *odd; (odd = find_odd(at, end)) < end;) {
        const char *line = memrchr(at, '\n', odd - at), *stop = memchr(odd, '\n', end - odd);
        line = line ? line + 1 : at;
        at = stop ? stop + 1 : end;
        size_t size = (stop ? stop : end) - line;
        size -= line[size - 1] == '\r';
        if (is_clean(line, size))
            continue;
        if (!lines_feed(lines, run, line - run, error))
            return false;
        tidier->location.line = lines->number + 1;
        if (!tidy(tidier, line, size, error)) {
            error_prepend(error, "%s:%zu", lines->path, tidier->location.line);
            list_marks_explain(&lines->marks, (struct span){line, size}, !stop, lines->path, error);
            return false;
        }
        buffer_add_text(&tidier->line, "\n");
        if (!lines_feed(lines, tidier->line.data, tidier->line.size, error))
            return false;
        run = at;
    }
    return lines_feed(lines, run, end - run, error);
}

static bool feed_all(struct tidier *tidier, struct stream *stream, struct error *error)
{
    while (stream_fill(stream, LINE_LIMIT + 16, error)) {
        const char *bytes = stream_bytes(stream);
        size_t size = stream_size(stream);
        if (size == 0)
            return true;
        const char *last = stream->ended ? NULL : memrchr(bytes, '\n', size);
        size = last ? (size_t)(last + 1 - bytes) : size;
        if (!feed(tidier, bytes, bytes + size, error))
            return false;
        stream_skip(stream, size);
    }
    return false;
}

bool list_read(struct reading *reading, struct stream *stream, bool strict, struct error *error)
{
    struct tidier tidier = {.location = {reading->options, reading->stats, stream->path, 0}};
    linklist_start(&tidier.reader, reading->web, stream->path);
    bool ok = strict ? stream_drain(stream, lines_feed, &tidier.reader.lines, error)
                     : feed_all(&tidier, stream, error);
    ok = linklist_finish(&tidier.reader, ok, error);
    if (tidier.reader.unused_weights)
        read_stats_remark(reading->stats, REMARK_UNUSED_WEIGHT, "%s, third column", stream->path);
    buffer_free(&tidier.line);
    buffer_free(&tidier.cell);
    buffer_free(&tidier.scratch);
    row_free(&tidier.row);
    return ok;
}
