/* What every reader is given: the input options, and the web that it adds to. */
#pragma once

#include "common/graph/web.h"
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

/* The command line's options for inputs. A zeroed one detects everything. */
struct input_options {
    int format; /* enum input_format */
    bool weighted;
    const char *encoding, *sites_path;
    const char *source_column, *target_column, *weight_column;
    const struct words *bases, *aliases, *excludes;
    unsigned threads; /* that parse a folder; 0 for one on each core */
};

/* One reading of a command's inputs. It owns none of the three. */
struct reading {
    const struct input_options *options;
    struct web *web;
    struct read_stats *stats;
};
