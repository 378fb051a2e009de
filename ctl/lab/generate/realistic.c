#include "ctl/lab/generate/realistic.h"

#include <math.h>

#include "common/base/memory.h"
#include "common/base/random.h"

/* The exponents of the two Pareto tails. */
static const double site_tail = 1.3, degree_tail = 2.2;
static const double dangling_share = 0.15;
/* Of the links within a site, these go to its front pages, and the rest to pages nearby. */
static const double popular_share = 0.3;
/* In crawls, most of a page's links are on the page before it too: they come from one template. So
 * this share of pages take the last page's degree, and keep most of its links within the site. */
static const double sibling_share = 0.8, kept_share = 0.85;
/* Links between sites come from few pages, which each have this many times their share. */
static const double concentration = 4;

enum {
    MOST_LINKS = 4 * GENERATE_DEGREE_LIMIT
};

struct generator {
    const struct generate_recipe *recipe;
    struct random random;
    uint32_t *first; /* each site's first page, and then the number of pages */
    /* Links that were drawn and found no room. Later pages make up for them. */
    uint64_t owed_inside, owed_outside;

    struct generated_page page, targets[MOST_LINKS];
    uint32_t count;
    /* Of the site's last page that had links. Those within the site are first in `targets`. */
    uint32_t last_degree, last_inside;
};

/* The value that a share `above` of a Pareto (Lomax) distribution exceeds; its mean is 1. */
static double pareto(double above, double tail)
{
    return (pow(above, -1 / tail) - 1) * (tail - 1);
}

/* Sizes are the distribution's quantiles, in random order. Drawn freely, one site would now and
 * then swallow the web. */
static void size_sites(struct generator *generator)
{
    uint32_t sites = generator->recipe->sites, spare = generator->recipe->pages - sites, dealt = 0;
    uint32_t *size = generator->first + 1;
    double whole = 0, so_far = 0;
    for (uint32_t site = 0; site < sites; site++)
        whole += pareto((site + 0.5) / sites, site_tail);
    for (uint32_t site = 0; site < sites; site++) {
        so_far += pareto((site + 0.5) / sites, site_tail);
        uint32_t due = site + 1 == sites ? spare : (uint32_t)(so_far / whole * spare);
        uint32_t place = random_below(&generator->random, site + 1);
        size[site] = size[place];
        size[place] = 1 + due - dealt;
        dealt = due;
    }
    for (uint32_t site = 0; site < sites; site++)
        generator->first[site + 1] += generator->first[site];
}

static uint32_t size_of(const struct generator *generator, uint32_t site)
{
    return generator->first[site + 1] - generator->first[site];
}

static uint32_t site_of(const struct generator *generator, uint32_t page)
{
    uint32_t low = 0, high = generator->recipe->sites;
    while (high - low > 1) {
        uint32_t middle = low + (high - low) / 2;
        if (generator->first[middle] <= page)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Draws a number below `limit`, favouring small ones: k comes about as often as 1 / (k + 1). */
static uint32_t draw_small(struct generator *generator, uint32_t limit)
{
    uint32_t drawn = (uint32_t)pow(limit + 1.0, random_unit(&generator->random)) - 1;
    return MIN(drawn, limit - 1);
}

static struct generated_page draw_inside(struct generator *generator)
{
    uint32_t site = generator->page.site, size = size_of(generator, site);
    uint32_t place = draw_small(generator, size),
             own = generator->page.number - generator->first[site];
    if (random_unit(&generator->random) >= popular_share)
        place =
            (random_next(&generator->random) & 1 ? own + 1 + place : own + size - 1 - place) % size;
    return (struct generated_page){site, generator->first[site] + place};
}

/* Draws a target among the first pages of another site; larger sites draw more links. */
static struct generated_page draw_outside(struct generator *generator)
{
    uint32_t own = generator->page.site, own_size = size_of(generator, own);
    uint32_t page = random_below(&generator->random, generator->recipe->pages - own_size);
    uint32_t site = site_of(generator, page < generator->first[own] ? page : page + own_size);
    return (struct generated_page){site, generator->first[site] +
                                             draw_small(generator, size_of(generator, site))};
}

static bool is_new(const struct generator *generator, struct generated_page target)
{
    for (uint32_t i = 0; i < generator->count; i++)
        if (generator->targets[i].number == target.number)
            return false;
    return target.number != generator->page.number;
}

/* Keeps some of the last page's links within the site, and no more than `most`. */
static void keep_links(struct generator *generator, uint32_t most)
{
    for (uint32_t i = 0; i < generator->last_inside && generator->count < most; i++)
        if (random_unit(&generator->random) < kept_share &&
            generator->targets[i].number != generator->page.number)
            generator->targets[generator->count++] = generator->targets[i];
}

/* Adds `wanted` links, and up to as many again of those owed by earlier pages. There are only
 * `room` pages left to link to; what doesn't fit is owed in turn. */
static void add_links(struct generator *generator,
                      struct generated_page (*draw)(struct generator *), uint32_t wanted,
                      uint32_t room, uint64_t *owed)
{
    *owed += wanted;
    uint32_t due = (uint32_t)MIN(*owed, MIN(2 * wanted, room));
    uint32_t end = MIN(generator->count + due, MOST_LINKS);
    for (uint32_t tries = 4 * due; tries && generator->count < end; tries--) {
        struct generated_page target = draw(generator);
        if (is_new(generator, target)) {
            generator->targets[generator->count++] = target;
            --*owed;
        }
    }
}

/* Draws a page's number of links: at least 1, with the given mean. */
static uint32_t draw_degree(struct random *random, double mean)
{
    double more = (mean - 1) * pareto(1 - random_unit(random), degree_tail);
    return 1 + (uint32_t)(fmin(more, 1e6) + random_unit(random));
}

/* How many of a page's links leave its site. */
static uint32_t draw_leaving(struct generator *generator, uint32_t degree)
{
    double share = generator->recipe->sites > 1 ? generator->recipe->cross_site : 0;
    double outward = MIN(concentration * share, 1);
    uint32_t leaving = 0;
    if (random_unit(&generator->random) < outward)
        for (uint32_t i = 0; i < degree; i++)
            leaving += random_unit(&generator->random) < share / outward;
    return leaving;
}

static void draw_links(struct generator *generator)
{
    const struct generate_recipe *recipe = generator->recipe;
    double linking = MIN(1 - dangling_share, recipe->degree);
    generator->count = 0;
    if (random_unit(&generator->random) >= linking)
        return;
    if (!generator->last_degree || random_unit(&generator->random) >= sibling_share) {
        generator->last_degree = draw_degree(&generator->random, recipe->degree / linking);
        generator->last_inside = 0;
    }
    uint32_t outside = draw_leaving(generator, generator->last_degree);
    uint32_t inside = generator->last_degree - outside,
             size = size_of(generator, generator->page.site);
    keep_links(generator, inside);
    add_links(generator, draw_inside, inside - generator->count, size - 1 - generator->count,
              &generator->owed_inside);
    generator->last_inside = generator->count;
    add_links(generator, draw_outside, outside, recipe->pages - size, &generator->owed_outside);
}

bool generate_realistic(const struct generate_recipe *recipe, generate_sink sink, void *context,
                        struct error *error)
{
    struct generator generator = {.recipe = recipe,
                                  .random = {recipe->seed},
                                  .first = NEW(uint32_t, (size_t)recipe->sites + 1)};
    size_sites(&generator);
    bool ok = true;
    for (; ok && generator.page.number < recipe->pages; generator.page.number++) {
        if (generator.page.number == generator.first[generator.page.site + 1]) {
            generator.page.site++;
            generator.last_degree = 0;
        }
        draw_links(&generator);
        ok = sink(context, generator.page, generator.targets, generator.count, error);
    }
    free(generator.first);
    return ok;
}
