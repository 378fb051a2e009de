/* A table on stdout, written cell by cell. On a terminal it is aligned under its headings.
 * Otherwise it is tab-separated, with no headings and with every digit of each number, or CSV if
 * that is asked for. */
#pragma once

#include "common/base/buffer.h"

/* How many rows of a long list a command shows on a terminal, unless asked for more. */
#define TABLE_TERMINAL_ROWS 20u

enum table_form {
    TABLE_PLAIN,
    TABLE_ALIGNED,
    TABLE_CSV,
};

struct table {
    enum table_form form;
    bool on_terminal;       /* then control characters are escaped, whatever the form */
    size_t columns, column; /* how many there are, and the one that comes next */
    struct buffer out;
};

/* `headings` ends with NULL. */
void table_start(struct table *table, const char *const *headings, bool csv);
/* This and the next two add one cell; a row ends when it is full. In CSV, text that a spreadsheet
 * would run as a formula gets an apostrophe before it. */
void table_text(struct table *table, const char *text);
void table_format(struct table *table, const char *format, ...) PRINTF_LIKE(2, 3);
/* A number that is not finite is shown as "-", or in CSV as an empty cell. */
void table_number(struct table *table, double number);
/* Prints what is left, and frees the table. */
void table_finish(struct table *table);
