#include "ctl/output/table.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"

enum {
    FLUSH_SIZE = 1 << 16,
    WIDEST_PADDING = 80, /* one long name must not push every row off the screen */
};

void table_start(struct table *table, const char *const *headings, bool csv)
{
    *table = (struct table){.on_terminal = terminal_is_stdout()};
    table->form = csv ? TABLE_CSV : table->on_terminal ? TABLE_ALIGNED : TABLE_PLAIN;
    while (headings[table->columns])
        table->columns++;
    for (size_t i = 0; table->form != TABLE_PLAIN && i < table->columns; i++)
        table_text(table, headings[i]);
}

static void end_cell(struct table *table)
{
    if (++table->column == table->columns)
        table->column = 0;
    buffer_add(&table->out, table->column == 0 ? "\n" : table->form == TABLE_CSV ? "," : "\t", 1);
    if (table->form != TABLE_ALIGNED && table->out.size >= FLUSH_SIZE)
        terminal_print(&table->out);
}

static void add_csv(struct buffer *out, const char *text)
{
    char first = text[strspn(text, " ")];
    bool formula = first && strchr("=+-@\t\r", first);
    /* Some spreadsheets split at semicolons, which would start a new cell. */
    bool quoted = formula || strpbrk(text, "\",;\t\r\n ");
    buffer_add_text(out, formula ? "\"'" : quoted ? "\"" : "");
    for (const char *quote; (quote = strchr(text, '"')); text = quote + 1)
        buffer_format(out, "%.*s\"\"", (int)(quote - text), text);
    buffer_add_text(out, text);
    buffer_add_text(out, quoted ? "\"" : "");
}

void table_text(struct table *table, const char *text)
{
    struct buffer printable = {0};
    if (table->on_terminal) {
        text_add_printable(&printable, text);
        text = buffer_text(&printable);
    }
    if (table->form == TABLE_CSV)
        add_csv(&table->out, text);
    else
        buffer_add_text(&table->out, text);
    buffer_free(&printable);
    end_cell(table);
}

void table_format(struct table *table, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    table_text(table, text);
}

void table_number(struct table *table, double number)
{
    if (!isfinite(number))
        buffer_add_text(&table->out, table->form == TABLE_CSV ? "" : "-");
    else if (table->form == TABLE_ALIGNED)
        buffer_format(&table->out, "%.6g", number);
    else
        text_add_number(&table->out, number);
    end_cell(table);
}

/* Counts UTF-8 characters, by leaving out continuation bytes. */
static size_t width_of(const char *cell, size_t size)
{
    size_t width = 0;
    for (size_t i = 0; i < size; i++)
        width += (cell[i] & 0xc0) != 0x80;
    return MIN(width, WIDEST_PADDING);
}

/* Replaces the tabs by padding. The first pass measures the columns, and the second writes. */
static void align(struct table *table)
{
    struct buffer aligned = {0};
    size_t *widths = NEW(size_t, table->columns);
    for (int pass = 0; pass < 2; pass++) {
        size_t column = 0;
        for (const char *cell = buffer_text(&table->out); *cell;) {
            size_t size = strcspn(cell, "\t\n"), width = width_of(cell, size);
            bool last = cell[size] == '\n';
            widths[column] = MAX(widths[column], width);
            if (pass == 1)
                buffer_format(&aligned, "%.*s%*s", (int)size, cell,
                              last ? 1 : (int)(widths[column] - width + 2), last ? "\n" : "");
            column = last ? 0 : column + 1;
            cell += size + 1;
        }
    }
    free(widths);
    buffer_free(&table->out);
    table->out = aligned;
}

void table_finish(struct table *table)
{
    if (table->form == TABLE_ALIGNED)
        align(table);
    terminal_print(&table->out);
    buffer_free(&table->out);
}
