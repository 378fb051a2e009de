#include "common/graph/resolve.h"

#include <string.h>

#include "common/base/text.h"

enum {
    EXISTS = WEB_PAGE | WEB_FILE | WEB_REDIRECT
};

static bool roster_allows(const struct scope *scope, const char *name)
{
    if (!scope->roster)
        return true;
    uint32_t key = web_match_site(scope->web, scope->roster, name);
    return sites_is_site(scope->roster, key) && scope->roster->entries[key].owner == scope->owner;
}

static bool in_sites(const struct scope *scope, const char *name)
{
    const struct sites *declared = &scope->web->sites;
    return scope->roster ? roster_allows(scope, name)
                         : sites_is_site(declared, web_match_site(scope->web, declared, name));
}

static uint32_t find_exactly(const struct scope *scope, const char *name)
{
    uint32_t id = names_find_text(&scope->web->names, name);
    return id != NONE && scope->web->kind[id] & EXISTS && roster_allows(scope, name) ? id : NONE;
}

/* Tries the URL whose path ends at `stem`, then has `ending`, under its own scheme and the other
 * web scheme. */
static uint32_t find_with_ending(const struct scope *scope, const char *name, const char *stem,
                                 const char *ending, const char *query, struct buffer *guess)
{
    bool secure = text_starts(name, "https://"), plain = text_starts(name, "http://");
    uint32_t id = NONE;
    for (int swap = 0; id == NONE && swap <= (secure || plain); swap++) {
        const char *kept = swap ? strchr(name, ':') : name;
        buffer_truncate(guess, 0);
        buffer_add_text(guess, !swap ? "" : secure ? "http" : "https");
        buffer_add(guess, kept, stem - kept);
        buffer_add_text(guess, ending);
        buffer_add_text(guess, query);
        id = find_exactly(scope, guess->data);
    }
    return id;
}

static bool path_ends(const char *path, const char *end, const char *suffix)
{
    size_t size = strlen(suffix);
    return (size_t)(end - path) >= size && memcmp(end - size, suffix, size) == 0;
}

/* Tries the spellings that a web server takes for the same page. */
static uint32_t find_spelling(const struct scope *scope, const char *name, struct buffer *guess)
{
    static const char *const endings[] = {"/", "/index.html", "/index.htm", "", ".html"};
    const char *path = site_path(name);
    if (!path)
        return NONE;
    const char *query = path + strcspn(path, "?#"), *stem = query;
    uint32_t id = find_with_ending(scope, name, query, "", query, guess);
    for (size_t i = 0; i < 3 && stem == query; i++)
        if (path_ends(path, query, endings[i]))
            stem -= strlen(endings[i]);
    /* x.html answers for x and for x/, but never for x/index.html. */
    size_t count = COUNT_OF(endings) - (query - stem > 1 || stem == path ? 1 : 0);
    for (size_t i = 0; id == NONE && i < count; i++)
        id = find_with_ending(scope, name, stem, endings[i], query, guess);
    return id;
}

uint32_t resolve_spelling(const struct scope *scope, const char *name)
{
    struct buffer guess = {0};
    uint32_t id = find_spelling(scope, name, &guess);
    buffer_free(&guess);
    return id;
}

/* A server of files takes no notice of a query, such as the one that a campaign adds. */
static uint32_t find_without_query(const struct scope *scope, const char *name,
                                   struct buffer *guess)
{
    const char *path = site_path(name), *query = path ? strpbrk(path, "?#") : NULL;
    if (!query)
        return NONE;
    char *bare = text_format("%.*s", (int)(query - name), name);
    uint32_t id = find_spelling(scope, bare, guess);
    free(bare);
    return id;
}

bool resolve_alias(const struct sites *sites, const char *name, struct buffer *out)
{
    if (!sites_unalias(sites, name, out))
        return false;
    /* "a.test" may stand for "a.test/v3". What is there already must not move again, even if this
     * table lacks that site. */
    uint32_t key = sites_match(sites, name);
    const char *alias = names_text(&sites->keys, key), *target = sites_target(sites, key);
    if (!text_starts(target, alias) || target[strlen(alias)] != '/')
        return true;
    const char *prefix = strchr(target, '/'), *path = site_path(name);
    return !text_starts(path, prefix) || !strchr("/?#", path[strlen(prefix)]);
}

static bool unalias(const struct scope *scope, const char *name, struct buffer *out)
{
    return (scope->roster && resolve_alias(scope->roster, name, out)) ||
           resolve_alias(&scope->web->sites, name, out);
}

uint32_t resolve(const struct scope *scope, const char *name, struct buffer *last)
{
    const struct web *web = scope->web;
    struct buffer next = {0};
    uint32_t resolved = RESOLVED_MISSING; /* where a loop of redirects ends */
    buffer_truncate(last, 0);
    buffer_add_text(last, name);
    for (int hop = 0; hop <= RESOLVE_HOP_LIMIT && last->size <= NAME_LIMIT; hop++) {
        if (!unalias(scope, last->data, &next)) {
            bool ours = in_sites(scope, last->data);
            uint32_t id = find_exactly(scope, last->data);
            if (id == NONE && ours)
                id = find_spelling(scope, last->data, &next);
            if (id == NONE && ours)
                id = find_without_query(scope, last->data, &next);
            if (id == NONE || !(web->kind[id] & WEB_REDIRECT)) {
                resolved = id != NONE ? id : ours ? RESOLVED_MISSING : RESOLVED_ELSEWHERE;
                break;
            }
            buffer_truncate(&next, 0);
            buffer_add_text(&next, web_name(web, web_redirect(web, id)));
        }
        buffer_truncate(last, 0);
        buffer_add(last, next.data, next.size);
    }
    buffer_free(&next);
    return resolved;
}

uint32_t *resolve_all(const struct scope *scope)
{
    const struct web *web = scope->web;
    uint32_t *resolved = NEW(uint32_t, web->names.count);
    struct buffer last = {0};
    bool plain = !scope->roster && web->sites.targets.count == 0;
    for (uint32_t name = 0; name < web->names.count; name++) {
        bool itself = plain && (web->kind[name] & (WEB_PAGE | WEB_REDIRECT)) == WEB_PAGE;
        resolved[name] = itself ? name : resolve(scope, web_name(web, name), &last);
    }
    buffer_free(&last);
    return resolved;
}

void resolve_site(const struct scope *scope, uint32_t name, struct buffer *out)
{
    const struct sites *sites = scope->roster ? scope->roster : &scope->web->sites;
    const char *text = web_name(scope->web, name), *site = web_assigned_site(scope->web, name);
    uint32_t key = site ? NONE : sites_match(sites, text);
    if (!site && key == NONE) {
        site_of_name(text, out);
        return;
    }
    buffer_truncate(out, 0);
    buffer_add_text(out, site ? site : names_text(&sites->keys, key));
}

/* Whether the link's target belongs to a site inside that of its source. */
static bool enters_inner_site(const struct web *web, const struct sites *sites, struct link link)
{
    uint32_t outer = web_match_site(web, sites, web_name(web, link.source));
    uint32_t inner = web_match_site(web, sites, web_name(web, link.target));
    if (outer == NONE || inner == NONE)
        return false;
    const char *prefix = names_text(&sites->keys, outer), *key = names_text(&sites->keys, inner);
    return text_starts(key, prefix) && key[strlen(prefix)] == '/';
}

bool resolve_reopen_missing(struct web *web, const struct sites *sites, struct error *error)
{
    size_t kept = 0;
    bool ok = true;
    for (size_t i = 0; i < web->missing_count; i++) {
        struct link link = web->missing[i];
        if (ok && enters_inner_site(web, sites, link))
            ok = web_add_link(web, link.source, link.target, 1, error);
        else
            web->missing[kept++] = link;
    }
    web->missing_count = kept;
    return ok;
}
