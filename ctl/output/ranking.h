/* Printing a ranking: pages or groups with their values, highest first. */
#pragma once

#include "common/result/describe.h"
#include "ctl/cli/cli.h"

struct ranked {
    const char *name;
    double value;
};

/* Which rows to show, and how: --top, --prefix and --csv. A zeroed one shows all rows, or the top
 * few on a terminal. */
struct ranking_options {
    uint64_t top;
    const char *prefix;
    bool csv;
};

void ranking_declare_options(struct cli *cli, struct ranking_options *options);
/* Sorts the rows highest first, and by name among equals. */
void ranking_sort(struct ranked *rows, size_t count);

/* Prints the rows, which it filters and reorders in place, and describes `summary` on stderr. With
 * --json it prints one object: the summary's keys, any that the callback `more` adds (it may be
 * NULL), and "ranks".
 * Returns how many rows the options let through; those are then the first. */
size_t ranking_show(const struct cli *cli, const struct ranking_options *options,
                    const struct summary *summary, struct ranked *rows, size_t count,
                    void (*more)(struct json_writer *json, const void *context),
                    const void *context);
