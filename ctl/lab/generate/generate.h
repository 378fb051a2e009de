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

#define GENERATE_DEGREE_LIMIT 1000

struct generate_recipe {
    uint64_t seed;
    uint32_t pages, sites; /* met exactly; 1 <= sites <= pages */
    /* These two are met on average, where the sites are large enough to hold the links. */
    double degree;     /* links per page */
    double cross_site; /* the share of links that leave their site */
};

/* A web with heavy-tailed site sizes and degrees, mostly near links, and some dangling pages. */
bool generate_realistic(const struct generate_recipe *recipe, generate_sink sink, void *context,
                        struct error *error);
/* 200 pages, built as the paper's section "Numerical example" describes. Each block is a site. */
bool generate_paper(uint64_t seed, generate_sink sink, void *context, struct error *error);

/* Adds "https://s1.test/1", for the first page. Names count from 1, as the paper does. */
void generate_add_name(struct buffer *out, struct generated_page page);
