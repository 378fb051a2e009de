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

static void find_outgoing(struct member_data *data)
{
    size_t capacity = 0;
    for (size_t i = 0; i < data->web.link_count; i++) {
        struct link link = data->web.links[i];
        link.source = data->resolved[link.source];
        if (resolved_to_page(link.source) && data->resolved[link.target] == RESOLVED_ELSEWHERE) {
            GROW(data->outgoing, capacity, data->outgoing_count + 1);
            data->outgoing[data->outgoing_count++] = link;
        }
    }
    if (data->outgoing)
        qsort_r(data->outgoing, data->outgoing_count, sizeof *data->outgoing, by_source,
                &data->web);
}

struct member_data *member_data_new(const struct identity *identity,
                                    const struct settings *settings, struct web *web)
{
    struct member_data *data = NEW(struct member_data, 1);
    atomic_init(&data->references, 1);
    data->identity = *identity;
    data->settings = *settings;
    data->web = *web;
    *web = (struct web){0};
    data->scope = (struct scope){&data->web, &roster_hold(identity->roster)->sites, identity->self};
    data->resolved = resolve_all(&data->scope);
    for (uint32_t name = 0; name < data->web.names.count; name++)
        data->pages += data->resolved[name] == name && data->web.kind[name] & WEB_PAGE;
    find_outgoing(data);
    return data;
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

bool member_data_load_identity(struct identity *identity, const struct config *config,
                               struct error *error)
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

static bool check_pages(const struct member_data *data, const char *path, struct error *error)
{
    const struct member *member = identity_member(&data->identity);
    if (data->web.names.count == 0)
        return FAIL(error, "%s holds no pages; `aggprctl scan` writes a site's link list", path);
    if (data->pages == 0)
        return FAIL(error,
                    "%s holds no pages of this member's sites, such as %s (its first name "
                    "is \"%.200s\"); correct the list, or \"sites\" in the roster",
                    path, names_text(&member_data_roster(data)->sites.keys, member->first_site),
                    web_name(&data->web, 0));
    if (member->max_pages && data->pages > member->max_pages)
        return FAIL(error,
                    "%s has %u pages, and the roster allows this member %" PRIu64
                    "; remove some, or agree on a higher \"max_pages\"",
                    path, data->pages, member->max_pages);
    return true;
}

struct member_data *member_data_load(const struct config *config, struct error *error)
{
    struct identity identity;
    if (!member_data_load_identity(&identity, config, error))
        return NULL;
    struct web web = {.weighted = config->weighted};
    const char *links = config->paths[PATH_LINKS], *teleport = config->paths[PATH_TELEPORT];
    bool ok = linklist_load(&web, links, error) &&
              resolve_reopen_missing(&web, &identity.roster->sites, error);
    struct member_data *data = ok ? member_data_new(&identity, &config->settings, &web) : NULL;
    if (data && (!check_pages(data, links, error) ||
                 (teleport && !(data->teleport = teleport_load(&data->scope, teleport, error))))) {
        member_data_release(data);
        data = NULL;
    }
    web_free(&web);
    roster_release(identity.roster);
    sodium_memzero(&identity, sizeof identity);
    return data;
}

struct member_data *member_data_hold(struct member_data *data)
{
    data->references++;
    return data;
}

void member_data_release(struct member_data *data)
{
    if (!data || --data->references > 0)
        return;
    roster_release(data->identity.roster);
    sodium_memzero(&data->identity, sizeof data->identity);
    web_free(&data->web);
    free(data->resolved);
    free(data->teleport);
    free(data->outgoing);
    free(data);
}
