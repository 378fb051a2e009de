/* The reader of a folder of HTML files. Threads parse a batch of files. One thread then adds the
 * batch to the web in the files' order, so the result doesn't depend on which thread took which. */
#pragma once

#include "ctl/input/crawl/crawl.h"

/* Adds the folder at `path`. `base` is the URL at which it is served, from url_of_base. */
bool folder_read(struct crawl *crawl, const char *path, const char *base, struct error *error);
