/* What one cell of a table says. */
#pragma once

#include "ctl/input/rules/reading.h"

enum cell_kind {
    CELL_WORD,
    CELL_URL,
    CELL_ID, /* only digits */
};

/* Where cells come from, for remarks. */
struct cell_location {
    const struct input_options *options;
    struct read_stats *stats;
    const char *path;
    size_t line;
};

enum cell_kind cell_kind(const char *cell);
/* Whether both are URLs, or both ids. */
bool cell_pair_is_link(const char *source, const char *target);
/* Leaves out white space at both ends, no-break spaces and byte-order marks among it. */
void cell_trim(const char **cell, size_t *size);

#define CELL_KEY_SIZE 64
/* The cell in lower case, without ASCII spaces and punctuation: "Source URL" gives "sourceurl". */
void cell_key(const char *cell, char key[CELL_KEY_SIZE]);
/* The position of the cell's key in a list like "source from src", or -1. */
int cell_choice(const char *cell, const char *keys);

/* Reads a number, with a decimal point or a decimal comma. */
bool cell_weight(const char *cell, double *weight, struct error *error);
/* The cell in UTF-8: itself, or `spare` filled from Windows-1252 with a remark. NULL if that would
 * be a poor guess. */
const char *cell_utf8(const struct cell_location *location, const char *cell,
                      struct buffer *scratch, struct error *error);
