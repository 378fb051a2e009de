/* Splitting lines of text into rows of trimmed cells: as CSV with any separator, or at white
 * space. */
#pragma once

#include <csv.h>

#include "common/graph/lines.h"
#include "ctl/input/stream/stream.h"

/* The separator that stands for any run of spaces and tabs. */
#define ROW_BLANKS ' '
/* The longest row, in bytes, where quoted cells carry it over several lines. */
#define ROW_LIMIT (1 << 20)

/* One row's cells. A zeroed one with a separator is ready for use. */
struct row {
    char separator;
    size_t count;  /* of cells, without empty ones at the end */
    size_t filled; /* of cells, with those empty ones */
    bool open;     /* a quoted cell goes on in the next line */

    struct buffer text;
    size_t *starts; /* where each cell starts in `text` */
    size_t capacity;
    struct csv_parser parser;
    bool has_parser;
};

/* Replaces the row by this line's cells. If the row is `open`, the line continues it instead. */
bool row_add_line(struct row *row, const char *line, size_t size, struct error *error);
/* Forgets an open row. */
void row_abandon(struct row *row);
void row_free(struct row *row);
/* A cell's text, valid until the row changes; "" if the row has no such cell. */
const char *row_cell(const struct row *row, size_t column);
/* Whether the line is a comment or a Markdown fence, in a file with that separator. */
bool row_is_comment(const char *line, size_t size, char separator);

/* How to read all the rows of a file. */
struct row_reader {
    char separator;
    size_t first_line; /* above it only comments are read */
    bool hash_is_data; /* a line with a separator is data, even if it starts with # */
    bool (*take_row)(void *context, const struct row *row, size_t line, struct error *error);
    line_sink take_comment; /* may be NULL */
    void *context;
};

/* Reads the rest of the stream, and passes each row that isn't empty to `take_row`. Error messages
 * get "path:line: " before them. */
bool rows_read(const struct row_reader *reader, struct stream *stream, struct error *error);
