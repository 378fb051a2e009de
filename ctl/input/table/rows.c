#include "ctl/input/table/rows.h"

#include <string.h>

#include "common/base/memory.h"
#include "ctl/input/table/cell.h"

static void add_cell(struct row *row, const char *cell, size_t size)
{
    while (size && cell[size - 1] == '\0') /* fixed-width exports pad with NUL */
        size--;
    cell_trim(&cell, &size);
    GROW(row->starts, row->capacity, row->filled + 1);
    row->starts[row->filled++] = row->text.size;
    char *copy = buffer_extend(&row->text, size + 1);
    memcpy(copy, cell, size);
    copy[size] = '\0';
    /* Another NUL would cut a name short unseen. As a line break it is refused in a name, and does
     * no harm in a cell that isn't used. */
    for (char *nul = copy; (nul = memchr(nul, '\0', copy + size - nul));)
        *nul = '\n';
    if (size)
        row->count = row->filled;
}

static void take_cell(void *cell, size_t size, void *row)
{
    add_cell(row, size ? cell : "", size);
}

static void take_end(int terminator, void *row)
{
    (void)terminator;
    ((struct row *)row)->open = false;
}

static int is_space(unsigned char byte)
{
    return byte == ' ';
}

static int is_line_end(unsigned char byte)
{
    return byte == '\n';
}

static void empty(struct row *row)
{
    row->count = row->filled = 0;
    buffer_truncate(&row->text, 0);
}

static void split_plainly(struct row *row, const char *line, const char *end)
{
    for (const char *stop; (stop = memchr(line, row->separator, end - line)); line = stop + 1)
        add_cell(row, line, stop - line);
    add_cell(row, line, end - line);
}

static void split_at_blanks(struct row *row, const char *line, const char *end)
{
    while (line < end) {
        const char *stop = *line == '"' ? memchr(line + 1, '"', end - line - 1) : NULL;
        if (stop && (stop + 1 == end || stop[1] == ' ' || stop[1] == '\t')) {
            line++;
        } else {
            for (stop = line; stop < end && *stop != ' ' && *stop != '\t';)
                stop++;
            if (*line == '#' && (stop == line + 1 || row->count >= 2))
                return;
        }
        if (stop > line)
            add_cell(row, line, stop - line);
        line = stop + (stop < end);
    }
}

static bool has_quoted_cell(const char *line, const char *end, char separator)
{
    for (const char *quote = line; (quote = memchr(quote, '"', end - quote)); quote++) {
        const char *before = quote;
        while (before > line && before[-1] == ' ')
            before--;
        if (before == line || before[-1] == separator)
            return true;
    }
    return false;
}

static bool parse(struct row *row, const char *line, size_t size)
{
    if (!row->has_parser) {
        /* Unless it is strict, a stray quote makes libcsv swallow the rows that follow. */
        csv_init(&row->parser, CSV_STRICT);
        csv_set_delim(&row->parser, (unsigned char)row->separator);
        csv_set_space_func(&row->parser, is_space);
        csv_set_term_func(&row->parser, is_line_end);
        csv_set_blk_size(&row->parser, 1 << 14);
        row->has_parser = true;
    }
    row->open = true;
    return csv_parse(&row->parser, line, size, take_cell, take_end, row) == size &&
           csv_parse(&row->parser, "\n", 1, take_cell, take_end, row) == 1;
}

bool row_add_line(struct row *row, const char *line, size_t size, struct error *error)
{
    bool fresh = !row->open;
    if (fresh)
        empty(row);
    if (row->separator == ROW_BLANKS) {
        split_at_blanks(row, line, line + size);
    } else if (fresh && !has_quoted_cell(line, line + size, row->separator)) {
        split_plainly(row, line, line + size);
    } else if (!parse(row, line, size)) {
        row_abandon(row);
        if (!fresh || row->separator != '\t')
            return FAIL(error, "a quote is out of place, or an earlier one is not closed; "
                               "write a quote inside a quoted cell as \"\"");
        split_plainly(row, line, line + size); /* many programs write TSV without quoting */
    }
    return true;
}

void row_abandon(struct row *row)
{
    if (row->has_parser)
        csv_free(&row->parser);
    row->has_parser = row->open = false;
    empty(row);
}

void row_free(struct row *row)
{
    row_abandon(row);
    buffer_free(&row->text);
    free(row->starts);
}

const char *row_cell(const struct row *row, size_t column)
{
    return column < row->count ? row->text.data + row->starts[column] : "";
}

bool row_is_comment(const char *line, size_t size, char separator)
{
    if (size == 0 || (line[0] != '#' && line[0] != '%' && line[0] != '`'))
        return false;
    bool alone = separator == ROW_BLANKS || !memchr(line, separator, size);
    if (line[0] == '`')
        return alone && size >= 3 && memcmp(line, "```", 3) == 0;
    return alone || (size > 1 && line[1] == ' ');
}

struct row_state {
    const struct row_reader *reader;
    struct lines lines;
    struct row row;
    size_t row_line, row_size;
};

static bool take_line(void *context, const char *line, size_t size, struct error *error)
{
    struct row_state *state = context;
    const struct row_reader *reader = state->reader;
    struct row *row = &state->row;
    if (!row->open) {
        if (size >= 3 && memcmp(line, "\xef\xbb\xbf", 3) == 0) { /* where files were joined */
            line += 3;
            size -= 3;
        }
        bool above = state->lines.number < reader->first_line;
        if (row_is_comment(line, size, row->separator) &&
            (above || !reader->hash_is_data || !memchr(line, row->separator, size)))
            return !reader->take_comment ||
                   reader->take_comment(reader->context, line, size, error);
        if (above)
            return true;
        state->row_line = state->lines.number;
        state->row_size = 0;
    }
    if ((state->row_size += size + 1) > ROW_LIMIT)
        return FAIL(error,
                    "the row that starts on line %zu is longer than the limit of %d bytes; "
                    "is a closing quote missing?",
                    state->row_line, ROW_LIMIT);
    return row_add_line(row, line, size, error) &&
           (row->open || row->count == 0 ||
            reader->take_row(reader->context, row, state->row_line, error));
}

bool rows_read(const struct row_reader *reader, struct stream *stream, struct error *error)
{
    struct row_state state = {
        .reader = reader,
        .lines = {.path = stream->path, .sink = take_line, .context = &state},
        .row = {.separator = reader->separator},
    };
    bool ok = stream_drain(stream, lines_feed, &state.lines, error);
    ok = lines_finish(&state.lines, ok, error);
    if (ok && state.row.open)
        ok = FAIL(error, "%s:%zu: a quote is never closed; is the file cut off?", stream->path,
                  state.row_line);
    row_free(&state.row);
    return ok;
}
