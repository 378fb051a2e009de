#include "common/graph/web.h"

/* Sums of weights, and their quotients, then stay far from overflow and underflow. */
static const double least_weight = 1e-100, greatest_weight = 1e100;

static void map_set(struct name_map *map, uint32_t name, uint32_t value)
{
    GROW(map->value, map->capacity, (size_t)name + 1);
    while (map->count <= name)
        map->value[map->count++] = NONE;
    map->value[name] = value;
}

static uint32_t map_get(const struct name_map *map, uint32_t name)
{
    return name < map->count ? map->value[name] : NONE;
}

bool web_add_name(struct web *web, const char *name, size_t size, uint32_t *id, struct error *error)
{
    *id = names_find(&web->names, name, size);
    if (*id != NONE)
        return true;
    if (!name_check(name, size, error))
        return false;
    if (web->names.count == WEB_NAME_LIMIT)
        return FAIL(error, "more than the limit of %u names; split the input among members",
                    WEB_NAME_LIMIT);
    *id = names_add(&web->names, name, size);
    GROW(web->kind, web->kind_capacity, web->names.count);
    web->kind[*id] = 0;
    return true;
}

bool web_add_link(struct web *web, uint32_t source, uint32_t target, double weight,
                  struct error *error)
{
    if (web->link_count == WEB_LINK_LIMIT)
        return FAIL(error, "more than the limit of %u links; split the input among members",
                    WEB_LINK_LIMIT);
    if (web->weighted) {
        if (weight == 0)
            return true;
        if (!(weight >= least_weight && weight <= greatest_weight))
            return FAIL(error, "the weight %g is %s; a weight is 0, or from %g to %g", weight,
                        weight < 0 ? "negative" : "out of range", least_weight, greatest_weight);
        GROW(web->weights, web->weight_capacity, web->link_count + 1);
        web->weights[web->link_count] = weight;
    }
    GROW(web->links, web->link_capacity, web->link_count + 1);
    web->links[web->link_count++] = (struct link){source, target};
    return true;
}

void web_add_missing(struct web *web, uint32_t source, uint32_t target)
{
    GROW(web->missing, web->missing_capacity, web->missing_count + 1);
    web->missing[web->missing_count++] = (struct link){source, target};
}

void web_add_redirect(struct web *web, uint32_t from, uint32_t to)
{
    if (from == to)
        return;
    web->kind[from] |= WEB_REDIRECT;
    map_set(&web->redirects, from, to);
}

bool web_assign_site(struct web *web, uint32_t name, const char *site, struct error *error)
{
    struct buffer key = {0};
    bool ok = site_normalise(site, &key, error);
    if (ok) {
        uint32_t id = names_add(&web->assigned_sites, key.data, key.size);
        uint32_t old = map_get(&web->assignments, name);
        if (old != NONE && old != id)
            ok = FAIL(error, "\"%.200s\" is in two sites, %s and %s; keep one", web_name(web, name),
                      web_assigned_site(web, name), key.data);
        else
            map_set(&web->assignments, name, id);
    }
    buffer_free(&key);
    return ok;
}

static struct name_map map_copy(const struct name_map *map)
{
    return (struct name_map){memory_copy(map->value, map->count, sizeof *map->value), map->count,
                             map->count};
}

struct web web_copy(const struct web *web)
{
    size_t weight_count = web->weighted ? web->link_count : 0;
    return (struct web){
        .names = names_copy(&web->names),
        .kind = memory_copy(web->kind, web->names.count, sizeof *web->kind),
        .kind_capacity = web->names.count,
        .weighted = web->weighted,
        .links = memory_copy(web->links, web->link_count, sizeof *web->links),
        .weights =
            web->weights ? memory_copy(web->weights, weight_count, sizeof *web->weights) : NULL,
        .link_count = web->link_count,
        .link_capacity = web->link_count,
        .weight_capacity = weight_count,
        .missing = memory_copy(web->missing, web->missing_count, sizeof *web->missing),
        .missing_count = web->missing_count,
        .missing_capacity = web->missing_count,
        .sites = sites_copy(&web->sites),
        .redirects = map_copy(&web->redirects),
        .assigned_sites = names_copy(&web->assigned_sites),
        .assignments = map_copy(&web->assignments),
    };
}

void web_free(struct web *web)
{
    names_free(&web->names);
    free(web->kind);
    free(web->links);
    free(web->weights);
    free(web->missing);
    sites_free(&web->sites);
    free(web->redirects.value);
    names_free(&web->assigned_sites);
    free(web->assignments.value);
    *web = (struct web){0};
}

uint32_t web_redirect(const struct web *web, uint32_t name)
{
    return map_get(&web->redirects, name);
}

const char *web_assigned_site(const struct web *web, uint32_t name)
{
    uint32_t site = map_get(&web->assignments, name);
    return site == NONE ? NULL : names_text(&web->assigned_sites, site);
}

uint32_t web_match_site(const struct web *web, const struct sites *sites, const char *name)
{
    const char *assigned =
        web->assignments.count ? web_assigned_site(web, names_find_text(&web->names, name)) : NULL;
    return assigned ? names_find_text(&sites->keys, assigned) : sites_match(sites, name);
}
