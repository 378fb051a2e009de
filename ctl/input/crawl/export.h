/* The reader of crawlers' exports: tables with one link on each row, along with its type, its
 * status and whether it is followed. */
#pragma once

#include "ctl/input/crawl/crawl.h"
#include "ctl/input/table/layout.h"

/* Adds an export from a stream of decoded text. */
bool export_read(struct crawl *crawl, struct stream *stream, const struct layout *layout,
                 struct error *error);
