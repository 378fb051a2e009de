/* Crawler exports: one link on each row, with its type, its status and whether it is followed. */
#pragma once

#include "ctl/input/crawl/crawl.h"
#include "ctl/input/table/layout.h"

bool export_read(struct crawl *crawl, struct stream *stream, const struct layout *layout,
                 struct error *error);
