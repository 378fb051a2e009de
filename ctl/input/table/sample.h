/* A sample of a text file: its first lines, from which its separator, header and titles are guessed
 * before it is read. */
#pragma once

#include "ctl/input/table/rows.h"

#define SAMPLE_LINES 500

struct sample_line {
    const char *text;
    size_t size, number; /* `number` is the line's in the file, from 1 */
    bool gap_follows;    /* an empty row follows */
};

/* The lines point into the stream's buffer, so the stream must not be read until the sample is
 * freed. */
struct sample {
    struct sample_line lines[SAMPLE_LINES]; /* without comments and empty rows */
    size_t count;
    char declared_separator;   /* the separator in Excel's "sep=" line, or 0 */
    size_t first_line;         /* the number of the line after "sep=", or 0 */
    bool has_version_line;     /* it starts with a link list's version comment */
    bool undirected;           /* a comment says so, in SNAP's or KONECT's way */
    bool has_foreign_comments; /* of a kind that a link list doesn't have */
    struct row row;
};

/* Samples the buffered start of the stream, and consumes nothing. */
struct sample *sample_take(const struct stream *stream);
void sample_free(struct sample *sample);
/* Splits line `index` of the sample into cells. The row is valid until the next call. */
const struct row *sample_split(struct sample *sample, size_t index, char separator);
/* The separators that are tried, the likeliest first. */
extern const char sample_separators[];
/* The separator that best explains the lines as links. */
char sample_separator(struct sample *sample);
