/* The readers of the formats. Each adds one input to the web. A source is decoded text, except for
 * warc_read. */
#pragma once

#include "ctl/input/crawl/crawl.h"
#include "ctl/input/table/layout.h"

/* Matrix Market: the most rows beyond those that the entries could fill. */
#define MARKET_LONE_LIMIT 10000000u

struct reading {
    const struct input_options *options;
    struct web *web;
    struct input_tally *tally;
    struct crawl crawl; /* shared by folders, WARC files and exports */
};

/* A link list. Unless it is `strict`, stray spaces, quotes and code pages are put right. */
bool list_read(struct reading *reading, struct source *source, bool strict, struct error *error);
/* A spreadsheet or an edge list. */
bool edges_read(struct reading *reading, struct source *source, const struct layout *layout,
                struct error *error);
bool export_read(struct reading *reading, struct source *source, const struct layout *layout,
                 struct error *error);
bool market_read(struct reading *reading, struct source *source, struct error *error);
bool warc_read(struct reading *reading, struct source *source, struct error *error);
/* `base` is from url_of_base. */
bool folder_read(struct reading *reading, const char *path, const char *base, struct error *error);
/* The --sites file. Call it once the inputs are read. */
bool pairs_read_sites(struct reading *reading, struct error *error);
