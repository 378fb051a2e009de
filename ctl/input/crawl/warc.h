/* WARC files. Only the bodies of HTML pages are held in memory, one at a time. */
#pragma once

#include "ctl/input/crawl/crawl.h"
#include "ctl/input/stream/stream.h"

bool warc_read(struct crawl *crawl, struct stream *stream, struct error *error);
