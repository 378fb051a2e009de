#include "common/rank/shard.h"

#include <string.h>

#include "common/rank/dangling.h"

const char *const dangling_names[] = {"backlink", "uniform", NULL};

/* The name of our page or file that `name` leads to, also by way of other members. */
static uint32_t own_name(const struct shard_recipe *recipe, uint32_t name)
{
    uint32_t resolved = recipe->resolved[name];
    if (resolved != RESOLVED_ELSEWHERE || !recipe->border)
        return resolved;
    uint32_t slot = recipe->border->slot_of[name];
    if (!resolved_to_page(slot))
        return slot;
    return slot >= recipe->border->slots ? slot - recipe->border->slots : RESOLVED_ELSEWHERE;
}

/* Which names are pages: those that say so, and the files that something leads to. */
static bool *find_pages(const struct shard_recipe *recipe)
{
    const struct web *web = recipe->scope.web;
    bool *is_page = NEW(bool, web->names.count), files = false;
    for (uint32_t name = 0; name < web->names.count; name++) {
        if (recipe->resolved[name] != name)
            continue;
        is_page[name] =
            web->kind[name] & WEB_PAGE || (recipe->teleport && recipe->teleport[name] > 0);
        files |= !is_page[name];
    }
    for (size_t i = 0; files && i < web->link_count; i++) {
        uint32_t source = recipe->resolved[web->links[i].source];
        uint32_t target = own_name(recipe, web->links[i].target);
        if (resolved_to_page(source))
            is_page[source] = true;
        if (resolved_to_page(source) && resolved_to_page(target))
            is_page[target] = true;
    }
    for (size_t i = 0; recipe->border && i < recipe->border->link_count; i++)
        is_page[recipe->border->links[i].target] = true;
    return is_page;
}

uint32_t shard_count_pages(const struct shard_recipe *recipe)
{
    bool *is_page = find_pages(recipe);
    uint32_t count = 0;
    for (uint32_t name = 0; name < recipe->scope.web->names.count; name++)
        count += is_page[name];
    free(is_page);
    return count;
}

static inline void number_page(struct shard *shard, uint32_t name, bool *unnumbered)
{
    if (unnumbered[name]) {
        unnumbered[name] = false;
        shard->row_of[name] = shard->pages;
        shard->name[shard->pages++] = name;
    }
}

/* Numbers pages in the order in which the input lists their links, and a page without links where
 * it is first linked. That is mostly site by site, so that links join pages that lie close in
 * memory. The order of the names does not do that: a name comes with the first link to it. */
static void number_as_listed(struct shard *shard, bool *unnumbered)
{
    const struct web *web = shard->web;
    bool *has_links = NEW(bool, web->names.count);
    for (size_t i = 0; i < web->link_count; i++)
        has_links[web->links[i].source] = true;
    for (size_t i = 0; i < web->link_count; i++) {
        struct link link = web->links[i];
        number_page(shard, link.source, unnumbered);
        if (!has_links[link.target])
            number_page(shard, link.target, unnumbered);
    }
    free(has_links);
}

static void number_pages(struct shard *shard, const struct shard_recipe *recipe)
{
    uint32_t names = shard->web->names.count;
    bool *is_page = find_pages(recipe);
    shard->name = NEW(uint32_t, names);
    shard->row_of = NEW(uint32_t, names);
    bool *unnumbered = memory_copy(is_page, names, sizeof *is_page);
    if (!recipe->scope.roster && names > SHARD_CACHED_NAMES)
        number_as_listed(shard, unnumbered);
    for (uint32_t name = 0; name < names; name++)
        number_page(shard, name, unnumbered);
    free(unnumbered);
    for (uint32_t name = 0; name < names; name++) {
        uint32_t own = own_name(recipe, name);
        if (resolved_to_page(own))
            shard->row_of[name] = is_page[own] ? shard->row_of[own] : RESOLVED_ELSEWHERE;
        else if (own == RESOLVED_ELSEWHERE && recipe->border &&
                 resolved_to_page(recipe->border->slot_of[name]))
            shard->row_of[name] = shard->pages + recipe->border->slot_of[name];
        else
            shard->row_of[name] = own;
    }
    free(is_page);
}

static void find_sites(struct shard *shard, const struct scope *scope)
{
    struct buffer site = {0};
    shard->site = NEW(uint32_t, shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++) {
        resolve_site(scope, shard->name[page], &site);
        shard->site[page] = names_add(&shard->site_names, site.data, site.size);
    }
    buffer_free(&site);
}

static void set_teleport_shares(struct shard *shard, const struct shard_recipe *recipe)
{
    shard->teleport = NEW(double, shard->pages);
    for (uint32_t page = 0; page < shard->pages; page++)
        shard->teleport[page] = recipe->teleport ? recipe->teleport[shard->name[page]] : 1;
    double total = sum_of(shard->teleport, shard->pages);
    shard->share = total == 0 ? 0 : recipe->share < 0 ? shard->pages : recipe->share;
    for (uint32_t page = 0; total > 0 && page < shard->pages; page++)
        shard->teleport[page] *= shard->share / total;
}

static void count_dropped(struct shard *shard)
{
    const struct web *web = shard->web;
    /* If every name is a page, no link is dropped. */
    for (size_t i = 0; shard->pages < web->names.count && i < web->link_count; i++) {
        uint32_t target = shard->row_of[web->links[i].target];
        if (shard->row_of[web->links[i].source] >= shard->pages)
            shard->from_outside++;
        else if (target == RESOLVED_MISSING)
            shard->to_missing++;
        else if (target == RESOLVED_ELSEWHERE)
            shard->to_outside++;
    }
    for (size_t i = 0; i < web->missing_count; i++)
        shard->to_missing += shard->row_of[web->missing[i].source] < shard->pages;
}

void shard_build(struct shard *shard, const struct shard_recipe *recipe)
{
    const struct web *web = recipe->scope.web;
    *shard = (struct shard){.web = web};
    number_pages(shard, recipe);
    find_sites(shard, &recipe->scope);
    set_teleport_shares(shard, recipe);
    count_dropped(shard);

    uint32_t rows = shard->pages + (recipe->border ? recipe->border->slots : 0);
    shard->links = matrix_of_links(shard->pages, rows, web->links, web->weights, web->link_count,
                                   shard->row_of);
    shard->link_count = matrix_entries(&shard->links);
    for (uint32_t page = 0; page < shard->pages; page++)
        shard->dangling += matrix_column_size(&shard->links, page) == 0;
    if (recipe->dangling == DANGLING_BACKLINK && shard->dangling)
        dangling_link_back(&shard->links, shard->row_of, recipe->border);
    matrix_normalise(&shard->links);
}

void shard_free(struct shard *shard)
{
    free(shard->name);
    free(shard->row_of);
    matrix_free(&shard->links);
    free(shard->teleport);
    names_free(&shard->site_names);
    free(shard->site);
    *shard = (struct shard){0};
}

static int by_names(const void *a, const void *b, void *web)
{
    const struct link *left = a, *right = b;
    int order = strcmp(web_name(web, left->source), web_name(web, right->source));
    return order ? order : strcmp(web_name(web, left->target), web_name(web, right->target));
}

struct link *shard_broken_links(const struct shard *shard, size_t *count)
{
    const struct web *web = shard->web;
    struct link *broken = NEW(struct link, shard->to_missing);
    size_t found = 0;
    for (size_t i = 0; i < web->link_count + web->missing_count; i++) {
        bool known = i >= web->link_count;
        struct link link = known ? web->missing[i - web->link_count] : web->links[i];
        uint32_t page = shard->row_of[link.source];
        if (page < shard->pages && (known || shard->row_of[link.target] == RESOLVED_MISSING))
            broken[found++] = (struct link){shard->name[page], link.target};
    }
    qsort_r(broken, found, sizeof *broken, by_names, (void *)web);
    *count = 0;
    for (size_t i = 0; i < found; i++)
        if (i == 0 || by_names(&broken[i], &broken[*count - 1], (void *)web) != 0)
            broken[(*count)++] = broken[i];
    return broken;
}
