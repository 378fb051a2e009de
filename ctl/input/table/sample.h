/* The first lines of a text file, to judge its layout by. */
#pragma once

#include "ctl/input/table/rows.h"

#define SAMPLE_LINES 500

struct sample_line {
    const char *text;
    size_t size, number;
    bool gap_follows; /* an empty row follows */
};

/* Borrows from the source, which must not be read until the sample is freed. */
struct sample {
    struct sample_line lines[SAMPLE_LINES]; /* without comments and empty rows */
    size_t count;
    char declared_separator;   /* the separator in Excel's "sep=" line, or 0 */
    size_t first_line;         /* the number of the line below that one, or 0 */
    bool has_version_line;     /* it says that it is a link list */
    bool undirected;           /* a comment says so, in SNAP's or KONECT's way */
    bool has_foreign_comments; /* it has comments of a kind that a link list doesn't */
    struct row row;
};

struct sample *sample_take(const struct stream *stream);
void sample_free(struct sample *sample);
/* The cells of one line, valid until the next call. */
const struct row *sample_split(struct sample *sample, size_t index, char separator);
/* The separators that are tried, the likeliest first. */
extern const char sample_separators[];
/* The separator that best explains the lines as links. */
char sample_separator(struct sample *sample);
