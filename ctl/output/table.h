/* Rows of cells on stdout: aligned under a heading on a terminal, otherwise tab-separated with no
 * heading and every digit, or CSV if that is asked for. */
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
    bool on_terminal; /* where control characters are escaped, in any form */
    size_t columns, column;
    struct buffer out;
};

/* `headings` ends with NULL. */
void table_start(struct table *table, const char *const *headings, bool csv);
/* In CSV, text that a spreadsheet would run as a formula gets an apostrophe before it. */
void table_text(struct table *table, const char *text);
void table_format(struct table *table, const char *format, ...) PRINTF_LIKE(2, 3);
/* What is not finite is shown as "-". */
void table_number(struct table *table, double number);
void table_finish(struct table *table);
