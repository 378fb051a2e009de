/* Reads the files that users bring into a web. docs/inputs.md has the rules. */
#pragma once

#include "common/rank/shard.h"
#include "ctl/cli/cli.h"
#include "ctl/input/rules/read_stats.h"

enum input_format {
    FORMAT_AUTO,
    FORMAT_HTML,
    FORMAT_WARC,
    FORMAT_CSV,
    FORMAT_CRAWL,
    FORMAT_LINKS,
    FORMAT_EDGES,
    FORMAT_MTX,
};

/* A zeroed one detects everything. */
struct input_options {
    int format; /* enum input_format */
    bool weighted;
    const char *encoding, *sites_path;
    const char *source_column, *target_column, *weight_column;
    const struct words *bases, *aliases, *excludes;
    unsigned threads; /* for a folder; 0 for one a core */
};

void input_declare_options(struct cli *cli, struct input_options *options);
/* Finds the mistakes in a command line that show before anything is read, for a command to report
 * as wrong usage. input_read fails on them too. */
bool input_check(const struct input_options *options, const char *const *paths, size_t count,
                 struct error *error);
/* A path may be "-", for standard input. */
bool input_read(const struct input_options *options, const char *const *paths, size_t count,
                struct web *web, struct input_tally *tally, struct error *error);
/* As teleport_load, for a file as users save it. */
double *input_read_teleport(const struct input_options *options, const struct web *web,
                            const char *path, struct error *error);
/* Says on stderr how many pages and links there are, and what was dropped. */
void input_summarise(const struct input_tally *tally, const struct shard *shard);
