#include "ctl/input/crawl/crawl.h"

#include <string.h>

#include "common/base/text.h"
#include "ctl/input/rules/declare.h"
#include "ctl/input/rules/exclude.h"
#include "ctl/input/rules/url.h"

/* The longest base that covers the URL, or NULL. */
static const char *base_of(const struct crawl *crawl, const char *url)
{
    const char *best = NULL;
    for (uint32_t i = 0; i < crawl->bases.count; i++) {
        const char *base = names_text(&crawl->bases, i);
        if (url_below(base, url) && (!best || strlen(base) > strlen(best)))
            best = base;
    }
    return best;
}

bool crawl_excludes(const struct crawl *crawl, const char *url)
{
    const char *base = base_of(crawl, url);
    return (base || crawl->bases.count == 0) && exclude_url(crawl->options->excludes, base, url);
}

bool crawl_covers(struct crawl *crawl, struct buffer *url)
{
    if (resolve_alias(&crawl->web->sites, url->data, &crawl->scratch)) {
        buffer_truncate(url, 0);
        buffer_add_text(url, crawl->scratch.data);
    }
    return (crawl->bases.count == 0 || base_of(crawl, url->data)) &&
           !crawl_excludes(crawl, url->data);
}

bool crawl_add_name(struct crawl *crawl, const char *url, uint32_t *id, struct error *error)
{
    return web_add_name(crawl->web, url, strlen(url), id, error);
}

bool crawl_add_page(struct crawl *crawl, uint32_t name, struct error *error)
{
    struct web *web = crawl->web;
    bool known = web->kind[name] & WEB_PAGE;
    web->kind[name] |= WEB_PAGE;
    return known || declare_site_of(web, name, &crawl->scratch, error);
}

bool crawl_add_link(struct crawl *crawl, uint32_t source, uint32_t target, double weight,
                    struct error *error)
{
    crawl->stats->dropped[DROP_SAME_PAGE] += source == target;
    return source == target || web_add_link(crawl->web, source, target, weight, error);
}

void crawl_add_fact(struct crawl *crawl, enum fact_kind kind, uint32_t name, uint32_t target)
{
    GROW(crawl->facts, crawl->fact_capacity, crawl->fact_count + 1);
    crawl->facts[crawl->fact_count++] = (struct fact){kind, name, target};
}

/* Records that page `name` is to be merged into the page at `url`, which may be NULL for none. */
static bool add_fold(struct crawl *crawl, enum fact_kind kind, uint32_t name, const char *url,
                     crawl_locator locate, void *context, struct error *error)
{
    uint32_t target = NONE;
    if (!url)
        return true;
    locate(context, url, &target);
    if (target == NONE && !crawl_add_name(crawl, url, &target, error))
        return false;
    if (target != name)
        crawl_add_fact(crawl, kind, name, target);
    return true;
}

bool crawl_add_html(struct crawl *crawl, uint32_t name, const struct html_page *page,
                    crawl_locator locate, void *context, struct error *error)
{
    if (!crawl_add_page(crawl, name, error) ||
        !add_fold(crawl, FACT_REFRESH, name, page->refresh, locate, context, error) ||
        !add_fold(crawl, FACT_CANONICAL, name, page->canonical, locate, context, error))
        return false;
    if (page->guessed)
        read_stats_remark(crawl->stats, REMARK_CODE_PAGE, "%s", web_name(crawl->web, name));
    for (int drop = 0; drop < DROP_COUNT; drop++)
        crawl->stats->dropped[drop] += page->dropped[drop];
    for (uint32_t i = 0; i < page->targets.count; i++) {
        const char *url = names_text(&page->targets, i);
        uint32_t target = NONE;
        enum drop drop = locate(context, url, &target);
        if (drop == DROP_EXCLUDED) {
            crawl->stats->dropped[drop]++;
            continue;
        }
        if (target == NONE && !crawl_add_name(crawl, url, &target, error))
            return false;
        if (drop == DROP_MISSING)
            web_add_missing(crawl->web, name, target);
        else if (!crawl_add_link(crawl, name, target, page->repeats[i], error))
            return false;
    }
    return true;
}

void crawl_free(struct crawl *crawl)
{
    names_free(&crawl->bases);
    free(crawl->facts);
    buffer_free(&crawl->scratch);
}
