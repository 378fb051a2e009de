/* A folder of HTML. Threads parse a batch of files; one then adds the batch to the web in the
 * files' order, so the result doesn't depend on which thread took which. */
#pragma once

#include "ctl/input/crawl/crawl.h"

/* `base` is from url_of_base. */
bool folder_read(struct crawl *crawl, const char *path, const char *base, struct error *error);
