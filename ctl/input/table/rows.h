/* Cuts lines into trimmed cells: as CSV with any separator, or at white space. */
#pragma once

#include <csv.h>

#include "common/graph/lines.h"
#include "ctl/input/stream/stream.h"

/* The separator that stands for any run of spaces and tabs. */
#define ROW_BLANKS ' '
/* The longest row, in bytes, where quoted cells carry it over several lines. */
#define ROW_LIMIT (1 << 20)

/* A zeroed one with a separator is ready for use. */
struct row {
    char separator;
    size_t count;  /* of cells, without empty ones at the end */
    size_t filled; /* with them */
    bool open;     /* a quoted cell goes on in the next line */

    struct buffer text;
    size_t *starts;
    size_t capacity;
    struct csv_parser parser;
    bool has_parser;
};

/* Starts a new row with this line, or goes on with one that is open. */
bool row_add_line(struct row *row, const char *line, size_t size, struct error *error);
/* Forgets an open row. */
void row_abandon(struct row *row);
void row_free(struct row *row);
/* "" if the row has no such cell. */
const char *row_cell(const struct row *row, size_t column);
/* Whether the line is a comment or a Markdown fence, in a file with that separator. */
bool row_is_comment(const char *line, size_t size, char separator);

/* How to read all the rows of a file. */
struct row_reader {
    char separator;
    size_t first_line; /* above it only comments are read */
    bool hash_is_data; /* a line that has a separator is never a comment */
    bool (*take_row)(void *context, const struct row *row, size_t line, struct error *error);
    line_sink take_comment; /* may be NULL */
    void *context;
};

/* Empty rows are left out. Messages get "path:line: " before them. */
bool rows_read(const struct row_reader *reader, struct stream *stream, struct error *error);
