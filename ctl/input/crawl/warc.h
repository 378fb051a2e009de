/* The reader of WARC files, the archives that web crawlers write. Only the bodies of HTML pages are
 * held in memory, one at a time. */
#pragma once

#include "ctl/input/crawl/crawl.h"
#include "ctl/input/stream/stream.h"

/* Adds an archive from a stream of raw bytes, since each page has its own encoding. */
bool warc_read(struct crawl *crawl, struct stream *stream, struct error *error);
