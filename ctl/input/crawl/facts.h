/* Decides what a crawl's redirects, canonical links and statuses come to. */
#pragma once

#include "ctl/input/crawl/crawl.h"

/* Acts on the facts. */
void facts_apply(struct crawl *crawl);
