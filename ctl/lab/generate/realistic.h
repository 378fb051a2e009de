/* Random webs of any size, shaped like real crawls. */
#pragma once

#include "ctl/lab/generate/generate.h"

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
