#include "ctl/output/ranking.h"

#include <string.h>

#include "common/base/bulk.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"
#include "ctl/output/table.h"

enum {
    DIGIT_BITS = 10,
    DIGITS = 1 << DIGIT_BITS,
    /* An even number of passes leaves the rows where they started. */
    UNSORTED_BITS = 64 - 4 * DIGIT_BITS,
    AHEAD = 16, /* sorted rows point all over memory, so names are fetched this far ahead */
};

void ranking_declare_options(struct cli *cli, struct ranking_options *options)
{
    cli_count(cli, "top", "K", &options->top, 1, UINT32_MAX,
              "only the K highest (default all, or 20 on a terminal)");
    cli_text(cli, "prefix", "TEXT", &options->prefix, "only names that start with TEXT");
    cli_flag(cli, "csv", &options->csv, "print CSV that is safe to open in a spreadsheet");
}

static int by_value(const void *a, const void *b)
{
    const struct ranked *left = a, *right = b;
    if (left->value != right->value)
        return left->value > right->value ? -1 : 1;
    return strcmp(left->name, right->name);
}

/* A sort key: an integer that falls as the value rises. */
static uint64_t key_of(double value)
{
    uint64_t bits;
    value += 0; /* -0 becomes 0 */
    memcpy(&bits, &value, sizeof bits);
    return bits >> 63 ? bits : bits ^ INT64_MAX;
}

/* A radix sort by the leading bits of the keys. ranking_sort then orders each run of equal bits. */
static void sort_roughly(struct ranked *rows, size_t count)
{
    struct ranked *spare = NEW_BULK(struct ranked, count), *from = rows, *to = spare;
    for (int shift = UNSORTED_BITS; shift < 64; shift += DIGIT_BITS) {
        size_t next[DIGITS + 1] = {0};
        for (size_t i = 0; i < count; i++)
            next[(key_of(from[i].value) >> shift) % DIGITS + 1]++;
        for (size_t digit = 0; digit < DIGITS; digit++)
            next[digit + 1] += next[digit];
        for (size_t i = 0; i < count; i++)
            to[next[(key_of(from[i].value) >> shift) % DIGITS]++] = from[i];
        struct ranked *sorted = to;
        to = from;
        from = sorted;
    }
    free(spare);
}

void ranking_sort(struct ranked *rows, size_t count)
{
    sort_roughly(rows, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        uint64_t leading = key_of(rows[first].value) >> UNSORTED_BITS;
        while (end < count && key_of(rows[end].value) >> UNSORTED_BITS == leading)
            end++;
        if (end - first > 1)
            qsort(rows + first, end - first, sizeof *rows, by_value);
    }
}

static size_t keep_prefix(struct ranked *rows, size_t count, const char *prefix)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (text_starts(rows[i].name, prefix))
            rows[kept++] = rows[i];
    return kept;
}

static void put_rows(struct json_writer *json, const struct ranked *rows, size_t count)
{
    json_open_array(json, "ranks");
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(rows[MIN(i + AHEAD, count - 1)].name);
        json_open_object(json, NULL);
        json_put_text(json, "name", rows[i].name);
        json_put_number(json, "value", rows[i].value);
        json_close(json);
        if (json->out->size >= 1 << 16)
            terminal_print(json->out);
    }
    json_close(json);
}

static void print_rows(const struct ranked *rows, size_t count, bool csv)
{
    struct table table;
    bool for_people = !csv && terminal_is_stdout();
    table_start(&table,
                for_people ? (const char *[]){"#", "value", "name", NULL}
                           : (const char *[]){"name", "value", NULL},
                csv);
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(rows[MIN(i + AHEAD, count - 1)].name);
        if (for_people) {
            table_format(&table, "%zu", i + 1);
            table_number(&table, rows[i].value);
            table_text(&table, rows[i].name);
        } else {
            table_text(&table, rows[i].name);
            table_number(&table, rows[i].value);
        }
    }
    table_finish(&table);
}

size_t ranking_show(const struct cli *cli, const struct ranking_options *options,
                    const struct summary *summary, struct ranked *rows, size_t count,
                    void (*more)(struct json_writer *json, const void *context),
                    const void *context)
{
    if (options->prefix)
        count = keep_prefix(rows, count, options->prefix);
    ranking_sort(rows, count);
    bool few = !options->top && !cli->json && !options->csv && terminal_is_stdout();
    size_t shown = MIN(count, few ? TABLE_TERMINAL_ROWS : options->top ? options->top : count);

    struct buffer out = {0};
    if (cli->json) {
        struct json_writer json = {.out = &out};
        json_open_object(&json, NULL);
        summary_put(&json, summary);
        if (more)
            more(&json, context);
        put_rows(&json, rows, shown);
        json_close(&json);
        terminal_print(&out);
    } else {
        print_rows(rows, shown, options->csv);
    }
    if (few && shown < count)
        terminal_note("and %zu more: use --top K, or pipe the output", count - shown);
    if (options->prefix && count == 0)
        terminal_note("no name starts with \"%s\"", options->prefix);
    summary_describe(&out, summary);
    terminal_note("%s", out.data);
    buffer_free(&out);
    return few ? count : shown;
}
