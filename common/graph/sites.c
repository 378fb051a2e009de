#include "common/graph/sites.h"

#include <ctype.h>
#include <string.h>

#include "common/base/text.h"

static const char *host_of(const char *name)
{
    const char *slash = strchr(name, '/');
    return slash && slash > name && slash[-1] == ':' && slash[1] == '/' ? slash + 2 : NULL;
}

const char *site_path(const char *name)
{
    const char *host = host_of(name);
    return host ? host + strcspn(host, "/?#") : NULL;
}

/* Writes the standard form of the host at the start of `host`, and returns its size. */
static size_t write_host(const char *host, char key[SITE_LIMIT + 1])
{
    size_t size = MIN(strcspn(host, "/?#"), SITE_LIMIT);
    for (size_t i = 0; i < size; i++)
        key[i] = (char)tolower((unsigned char)host[i]);
    key[size] = '\0';
    /* A loop, because of hosts like "a:80:80": what is written out must read back as the same
     * site. */
    while (text_ends(key, ":80") || text_ends(key, ":443")) {
        size -= text_ends(key, ":80") ? 3 : 4;
        key[size] = '\0';
    }
    return size;
}

void site_of_name(const char *name, struct buffer *out)
{
    char key[SITE_LIMIT + 1];
    const char *host = host_of(name);
    size_t size = host ? write_host(host, key) : 0;
    buffer_truncate(out, 0);
    buffer_add(out, size ? key : "*", size ? size : 1);
}

bool site_normalise(const char *site, struct buffer *out, struct error *error)
{
    char key[SITE_LIMIT + 1];
    if (strlen(site) > SITE_LIMIT)
        return FAIL(error, "the site \"%.40s...\" is longer than %d bytes", site, SITE_LIMIT);
    if (!name_check(site, strlen(site), error))
        return false;
    const char *host = host_of(site) ? host_of(site) : site;
    const char *path = host + strcspn(host, "/?#");
    size_t path_size = strlen(path);
    while (path_size && path[path_size - 1] == '/')
        path_size--;
    buffer_truncate(out, 0);
    buffer_add(out, key, write_host(host, key));
    buffer_add(out, path, path_size);
    if (out->size == 0 || strpbrk(path, "?#") || host_of(out->data))
        return FAIL(error, "\"%s\" is not a site; write a host, or a host and a path prefix", site);
    return true;
}

/* Returns the key's number. A key that is there already keeps its entry. */
static uint32_t add_key(struct sites *sites, const char *key, struct site entry)
{
    uint32_t known = sites->keys.count, id = names_add_text(&sites->keys, key);
    GROW(sites->entries, sites->capacity, sites->keys.count);
    sites->longest_key = MAX(sites->longest_key, strlen(key));
    if (id == known)
        sites->entries[id] = entry;
    return id;
}

static bool add_entry(struct sites *sites, const char *text, struct site entry, struct error *error)
{
    struct buffer key = {0};
    bool ok = site_normalise(text, &key, error);
    if (ok) {
        uint32_t id = add_key(sites, key.data, entry);
        if (sites->entries[id].owner != entry.owner || sites->entries[id].target != entry.target)
            ok = FAIL(error, "\"%s\" is listed twice, as a site or an alias; keep one", key.data);
    }
    buffer_free(&key);
    return ok;
}

static bool can_be_key(const char *text)
{
    struct error ignored;
    return strlen(text) <= SITE_LIMIT && name_check(text, strlen(text), &ignored);
}

bool sites_add_key(struct sites *sites, const char *key, const char *target, uint32_t owner)
{
    if (!can_be_key(key) || (target && !can_be_key(target)) ||
        names_find_text(&sites->keys, key) != NONE)
        return false;
    add_key(sites, key,
            (struct site){owner, target ? names_add_text(&sites->targets, target) : NONE});
    return true;
}

bool sites_add(struct sites *sites, const char *site, uint32_t owner, struct error *error)
{
    return add_entry(sites, site, (struct site){owner, NONE}, error);
}

bool sites_add_alias(struct sites *sites, const char *alias, const char *target, uint32_t owner,
                     struct error *error)
{
    struct buffer real = {0};
    bool ok = site_normalise(target, &real, error);
    if (ok) {
        struct site entry = {owner, names_add(&sites->targets, real.data, real.size)};
        ok = add_entry(sites, alias, entry, error);
    }
    buffer_free(&real);
    return ok;
}

bool sites_add_all(struct sites *sites, const struct sites *other, bool only_aliases,
                   struct error *error)
{
    for (uint32_t key = 0; key < other->keys.count; key++) {
        const char *text = names_text(&other->keys, key);
        uint32_t owner = other->entries[key].owner;
        bool ok = sites_is_site(other, key)
                      ? only_aliases || sites_add(sites, text, owner, error)
                      : sites_add_alias(sites, text, sites_target(other, key), owner, error);
        if (!ok)
            return false;
    }
    return true;
}

struct sites sites_copy(const struct sites *sites)
{
    uint32_t count = sites->keys.count;
    return (struct sites){names_copy(&sites->keys),
                          memory_copy(sites->entries, count, sizeof *sites->entries), count,
                          names_copy(&sites->targets), sites->longest_key};
}

void sites_free(struct sites *sites)
{
    names_free(&sites->keys);
    names_free(&sites->targets);
    free(sites->entries);
    *sites = (struct sites){0};
}

/* As sites_match; `*rest` is the part of a URL that the key leaves over. */
static uint32_t match(const struct sites *sites, const char *name, const char **rest)
{
    char key[SITE_LIMIT + 1];
    const char *host = host_of(name), *path = site_path(name);
    *rest = NULL;
    if (sites->keys.count == 0)
        return NONE;
    size_t host_size = host ? write_host(host, key) : 0;
    if (host && host_size <= sites->longest_key) {
        size_t whole = strcspn(path, "?#"), most = MIN(whole, sites->longest_key - host_size);
        memcpy(key + host_size, path, most);
        for (size_t size = most + 1; size-- > 0;) {
            if (size < whole && path[size] != '/')
                continue;
            uint32_t id = names_find(&sites->keys, key, host_size + size);
            if (id != NONE) {
                *rest = path + size;
                return id;
            }
        }
    }
    return host_size ? NONE : names_find(&sites->keys, "*", 1);
}

uint32_t sites_match(const struct sites *sites, const char *name)
{
    const char *rest;
    return match(sites, name, &rest);
}

uint32_t sites_enclosing(const struct sites *sites, uint32_t key)
{
    const char *text = names_text(&sites->keys, key);
    for (size_t size = names_size(&sites->keys, key); size-- > 0;) {
        uint32_t outer = text[size] == '/' ? names_find(&sites->keys, text, size) : NONE;
        if (outer != NONE)
            return outer;
    }
    /* A bare path matches file: URLs, which otherwise belong to "*". */
    return text[0] == '/' ? names_find(&sites->keys, "*", 1) : NONE;
}

bool sites_is_site(const struct sites *sites, uint32_t key)
{
    return key != NONE && sites->entries[key].target == NONE;
}

const char *sites_target(const struct sites *sites, uint32_t alias)
{
    return names_text(&sites->targets, sites->entries[alias].target);
}

bool sites_unalias(const struct sites *sites, const char *name, struct buffer *out)
{
    const char *rest;
    uint32_t key = sites->targets.count ? match(sites, name, &rest) : NONE;
    if (key == NONE || sites_is_site(sites, key) || !rest)
        return false;
    buffer_truncate(out, 0);
    buffer_format(out, "%s://%s%s", text_starts(name, "http:") ? "http" : "https",
                  sites_target(sites, key), rest);
    return true;
}
