/* Seeded webs. They are made page by page, so memory grows with the sites and not with the pages.
 * The same recipe always gives the same web. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

/* Pages are numbered from 0 through the whole web, site after site. */
struct generated_page {
    uint32_t site, number;
};

/* Takes each page in turn, with the pages that it links to: all different, and never itself. */
typedef bool (*generate_sink)(void *context, struct generated_page page,
                              const struct generated_page *targets, uint32_t count,
                              struct error *error);

/* Adds "https://s1.test/1", for the first page. Names count from 1, as the paper does. */
void generate_add_name(struct buffer *out, struct generated_page page);
