/* What the generators of random webs share. A generator hands a web to a callback page by page, so
 * memory grows with the sites and not with the pages. The same seed and recipe always give the same
 * web. */
#pragma once

#include <stdint.h>

#include "common/base/buffer.h"

/* Pages are numbered from 0 through the whole web, site after site. */
struct generated_page {
    uint32_t site, number;
};

/* The callback. It takes each page in turn, with the pages that it links to: all different, and
 * never itself. */
typedef bool (*generate_sink)(void *context, struct generated_page page,
                              const struct generated_page *targets, uint32_t count,
                              struct error *error);

/* Adds the page's URL, which for the first page is "https://s1.test/1". Names count from 1, as the
 * paper does. */
void generate_add_name(struct buffer *out, struct generated_page page);
