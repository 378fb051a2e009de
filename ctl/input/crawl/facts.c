#include "ctl/input/crawl/facts.h"

#include <string.h>

#include "common/base/text.h"

struct applier {
    struct crawl *crawl;
    struct web *web;
    struct scope scope;
    struct buffer last;
    bool *gone; /* by name */
};

/* Sorting by name within a kind means that the order in which a crawler came upon pages changes
 * nothing. */
static int by_kind_and_name(const void *a, const void *b, void *web)
{
    const struct fact *left = a, *right = b;
    if (left->kind != right->kind)
        return left->kind < right->kind ? -1 : 1;
    int order = strcmp(web_name(web, left->name), web_name(web, right->name));
    if (order || left->target == NONE || right->target == NONE)
        return order;
    return strcmp(web_name(web, left->target), web_name(web, right->target));
}

static uint32_t follow(struct applier *applier, uint32_t name)
{
    return resolve(&applier->scope, web_name(applier->web, name), &applier->last);
}

/* The key of the site that a name lies in, perhaps under an alias; or NONE. */
static uint32_t site_of(struct applier *applier, uint32_t name)
{
    const struct sites *sites = &applier->web->sites;
    const char *url = web_name(applier->web, name);
    if (resolve_alias(sites, url, &applier->last))
        url = applier->last.data;
    uint32_t key = sites_match(sites, url);
    return sites_is_site(sites, key) ? key : NONE;
}

/* The size of a path without its query and the endings that don't tell pages apart. */
static size_t stem_size(const char *path)
{
    static const char *const endings[] = {".html", ".htm", "/index", "/"};
    size_t size = strcspn(path, "?");
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        size_t ending = strlen(endings[i]);
        if (size >= ending && memcmp(path + size - ending, endings[i], ending) == 0)
            size -= ending;
    }
    return size;
}

/* Whether the target is the page's own path under another prefix, as in a mirror or a preview. */
static bool is_own_address(const struct applier *applier, struct fact fact, uint32_t site)
{
    const char *prefix = strchr(names_text(&applier->web->sites.keys, site), '/');
    const char *own = site_path(web_name(applier->web, fact.name)) + (prefix ? strlen(prefix) : 0);
    const char *other = site_path(web_name(applier->web, fact.target));
    size_t own_size = stem_size(own), other_size = stem_size(other);
    return own_size <= other_size && memcmp(other + other_size - own_size, own, own_size) == 0;
}

/* Folds a page into the fact's target: makes it a redirect, so that the two count as one page. Only
 * the page's own site is looked at, so that a site scanned alone folds in the same way as among
 * others. */
static void fold(struct applier *applier, struct fact fact)
{
    struct web *web = applier->web;
    uint32_t site = site_of(applier, fact.name);
    if (web->kind[fact.name] & WEB_REDIRECT || site == NONE)
        return;
    bool local = site == site_of(applier, fact.target);
    uint32_t page = local ? follow(applier, fact.target) : RESOLVED_ELSEWHERE;
    if (page == fact.name)
        return;
    if (fact.kind == FACT_CANONICAL &&
        (local ? page == RESOLVED_MISSING : is_own_address(applier, fact, site))) {
        read_stats_remark(applier->crawl->stats, REMARK_CANONICAL, "%.100s (to %.100s)",
                          web_name(web, fact.name), web_name(web, fact.target));
        return;
    }
    web_add_redirect(web, fact.name, fact.target);
    /* An HTML page that is folded into a file makes a page of it. */
    if (resolved_to_page(page) && web->kind[fact.name] & WEB_PAGE)
        web->kind[page] |= WEB_PAGE;
}

static void apply_fact(struct applier *applier, struct fact fact)
{
    struct web *web = applier->web;
    uint8_t *kind = &web->kind[fact.name];
    bool exists = *kind & (WEB_PAGE | WEB_FILE);
    switch (fact.kind) {
    case FACT_REDIRECT:
        if (!exists)
            web_add_redirect(web, fact.name, fact.target);
        break;
    case FACT_FILE:
        if (site_of(applier, fact.name) != NONE)
            *kind |= WEB_FILE;
        break;
    case FACT_GONE:
        applier->gone[fact.name] = !*kind && site_of(applier, fact.name) != NONE;
        break;
    case FACT_INDEX:
        if (web->kind[fact.target] == WEB_PAGE)
            fold(applier, fact);
        break;
    case FACT_NAMED:
    case FACT_MOVED:
        /* A query tells pages apart here: the crawler saw each of them. */
        if (*kind || applier->gone[fact.name] || site_of(applier, fact.name) == NONE ||
            resolve_spelling(&applier->scope, web_name(web, fact.name)) != NONE)
            break;
        *kind |= WEB_FILE;
        if (fact.kind == FACT_MOVED)
            read_stats_remark(applier->crawl->stats, REMARK_BLIND_REDIRECT, "%s",
                              web_name(web, fact.name));
        break;
    default:
        fold(applier, fact);
    }
}

/* Makes the links to URLs that gave 404 or 410 into broken links. The server's own word overrules
 * the guess that such a URL is another spelling of a page. */
static void move_links_to_gone(struct web *web, const bool *gone)
{
    size_t kept = 0;
    for (size_t i = 0; i < web->link_count; i++) {
        if (gone[web->links[i].target]) {
            web_add_missing(web, web->links[i].source, web->links[i].target);
            continue;
        }
        if (web->weighted)
            web->weights[kept] = web->weights[i];
        web->links[kept++] = web->links[i];
    }
    web->link_count = kept;
}

void facts_apply(struct crawl *crawl)
{
    struct web *web = crawl->web;
    if (crawl->fact_count == 0)
        return;
    struct applier applier = {crawl, web, {.web = web}, .gone = NEW(bool, web->names.count)};
    qsort_r(crawl->facts, crawl->fact_count, sizeof *crawl->facts, by_kind_and_name, web);
    for (size_t i = 0; i < crawl->fact_count; i++)
        apply_fact(&applier, crawl->facts[i]);
    move_links_to_gone(web, applier.gone);
    buffer_free(&applier.last);
    free(applier.gone);
}
