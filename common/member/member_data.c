#include "common/member/member_data.h"

#include <inttypes.h>
#include <sodium.h>
#include <string.h>

#include "common/graph/linklist.h"
#include "common/graph/teleport.h"

static int by_source(const void *a, const void *b, void *web)
{
    uint32_t left = ((const struct link *)a)->source, right = ((const struct link *)b)->source;
    return left == right ? 0 : strcmp(web_name(web, left), web_name(web, right));
}

static void find_outgoing(struct home *home)
{
    size_t capacity = 0;
    for (size_t i = 0; i < home->web.link_count; i++) {
        struct link link = home->web.links[i];
        link.source = home->resolved[link.source];
        if (resolved_to_page(link.source) && home->resolved[link.target] == RESOLVED_ELSEWHERE) {
            GROW(home->outgoing, capacity, home->outgoing_count + 1);
            home->outgoing[home->outgoing_count++] = link;
        }
    }
    if (home->outgoing)
        qsort_r(home->outgoing, home->outgoing_count, sizeof *home->outgoing, by_source,
                &home->web);
}

struct home *home_new(const struct identity *identity, const struct settings *settings,
                      struct web *web)
{
    struct home *home = NEW(struct home, 1);
    atomic_init(&home->references, 1);
    home->identity = *identity;
    home->settings = *settings;
    home->web = *web;
    *web = (struct web){0};
    home->scope = (struct scope){&home->web, &roster_hold(identity->roster)->sites, identity->self};
    home->resolved = resolve_all(&home->scope);
    for (uint32_t name = 0; name < home->web.names.count; name++)
        home->pages += home->resolved[name] == name && home->web.kind[name] & WEB_PAGE;
    find_outgoing(home);
    return home;
}

static bool check_entry(struct identity *identity, const struct config *config, struct error *error)
{
    char text[KEY_TEXT_SIZE];
    identity->self = roster_find_name(identity->roster, config->name);
    if (identity->self == NONE)
        return FAIL(error,
                    "%s: there is no member \"%s\"; add its entry with `aggprctl roster "
                    "add`, or correct \"name\" in the member file",
                    config->paths[PATH_ROSTER], config->name);
    key_to_text(identity->key.public, text);
    return member_has_key(identity_member(identity), identity->key.public) ||
           FAIL(error,
                "%s: member \"%s\" has another key than the one in %s; use the right key "
                "file, or put %s into the roster",
                config->paths[PATH_ROSTER], config->name, config->paths[PATH_KEY], text);
}

bool home_load_identity(struct identity *identity, const struct config *config, struct error *error)
{
    *identity = (struct identity){.scheme = &scheme_ed25519};
    if (key_load(&identity->key, config->paths[PATH_KEY], error) &&
        (identity->roster = roster_load(config->paths[PATH_ROSTER], error)) &&
        check_entry(identity, config, error))
        return true;
    roster_release(identity->roster);
    sodium_memzero(identity, sizeof *identity);
    return false;
}

static bool check_pages(const struct home *home, const char *path, struct error *error)
{
    const struct member *member = identity_member(&home->identity);
    if (home->web.names.count == 0)
        return FAIL(error, "%s holds no pages; `aggprctl scan` writes a site's link list", path);
    if (home->pages == 0)
        return FAIL(error,
                    "%s holds no pages of this member's sites, such as %s (its first name "
                    "is \"%.200s\"); correct the list, or \"sites\" in the roster",
                    path, names_text(&home_roster(home)->sites.keys, member->first_site),
                    web_name(&home->web, 0));
    if (member->max_pages && home->pages > member->max_pages)
        return FAIL(error,
                    "%s has %u pages, and the roster allows this member %" PRIu64
                    "; remove some, or agree on a higher \"max_pages\"",
                    path, home->pages, member->max_pages);
    return true;
}

struct home *home_load(const struct config *config, struct error *error)
{
    struct identity identity;
    if (!home_load_identity(&identity, config, error))
        return NULL;
    struct web web = {.weighted = config->weighted};
    const char *links = config->paths[PATH_LINKS], *teleport = config->paths[PATH_TELEPORT];
    bool ok = linklist_load(&web, links, error) &&
              resolve_reopen_missing(&web, &identity.roster->sites, error);
    struct home *home = ok ? home_new(&identity, &config->settings, &web) : NULL;
    if (home && (!check_pages(home, links, error) ||
                 (teleport && !(home->teleport = teleport_load(&home->scope, teleport, error))))) {
        home_release(home);
        home = NULL;
    }
    web_free(&web);
    roster_release(identity.roster);
    sodium_memzero(&identity, sizeof identity);
    return home;
}

struct home *home_hold(struct home *home)
{
    home->references++;
    return home;
}

void home_release(struct home *home)
{
    if (!home || --home->references > 0)
        return;
    roster_release(home->identity.roster);
    sodium_memzero(&home->identity, sizeof home->identity);
    web_free(&home->web);
    free(home->resolved);
    free(home->teleport);
    free(home->outgoing);
    free(home);
}
