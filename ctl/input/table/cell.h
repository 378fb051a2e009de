/* Helpers for the text of one table cell: classifying it, trimming it, matching it against known
 * words, and reading it as a weight. */
#pragma once

#include "ctl/input/rules/reading.h"

enum cell_kind {
    CELL_WORD,
    CELL_URL,
    CELL_ID, /* only digits */
};

/* The file and line that cells are being read from, and where remarks on them go. */
struct cell_location {
    const struct input_options *options;
    struct read_stats *stats;
    const char *path;
    size_t line;
};

enum cell_kind cell_kind(const char *cell);
/* Whether two cells surely are the ends of a link: both are URLs, or both are ids. */
bool cell_pair_is_link(const char *source, const char *target);
/* Narrows the cell to leave out white space at both ends, including no-break spaces and byte-order
 * marks. */
void cell_trim(const char **cell, size_t *size);

#define CELL_KEY_SIZE 64
/* Writes the cell's key, the form in which it is compared: lower case, without ASCII spaces and
 * punctuation. "Source URL" gives "sourceurl". */
void cell_key(const char *cell, char key[CELL_KEY_SIZE]);
/* Looks the cell's key up in a space-separated list, like "source from src". Returns its position,
 * or -1. */
int cell_choice(const char *cell, const char *keys);

/* Reads a number, with a decimal point or a decimal comma. */
bool cell_weight(const char *cell, double *weight, struct error *error);
/* Returns the cell in UTF-8. That is the cell itself if it is valid. Otherwise it is converted from
 * Windows-1252 into `scratch`, with a remark. Fails with NULL if that would be a poor guess, or if
 * --encoding was given. */
const char *cell_utf8(const struct cell_location *location, const char *cell,
                      struct buffer *scratch, struct error *error);
