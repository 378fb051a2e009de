/* The last step of reading a crawl: turning its facts (redirects, canonical links and HTTP
 * statuses) into the web's redirects, files and missing pages. */
#pragma once

#include "ctl/input/crawl/crawl.h"

/* Call it once, after every input is read. */
void facts_apply(struct crawl *crawl);
