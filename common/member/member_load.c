#include "common/member/member_load.h"

#include <inttypes.h>
#include <sodium.h>

#include "common/editions/in_force.h"
#include "common/graph/linklist.h"
#include "common/graph/teleport.h"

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

/* `key` is as in struct roster_reader. Free the store either way. */
static struct roster *load_roster(const struct config *config, const struct key *key, bool edited,
                                  struct roster_store *store, struct error *error)
{
    const char *path = config->paths[PATH_ROSTER];
    struct roster *file = roster_load(path, error), *roster = NULL;
    struct roster_reader reader = {config->name, key, &scheme_25519, .ignores_edits = !edited};
    *store = (struct roster_store){0};
    if (!file || !file->stewarded)
        return file;
    if (roster_store_load(store, config->paths[PATH_STATE], error) &&
        !(roster = roster_in_force(file, store, &reader, error)))
        error_prepend(error, "%s", path);
    roster_release(file);
    return roster;
}

struct roster *member_load_roster(const struct config *config, bool edited, bool *waits,
                                  struct error *error)
{
    struct roster_store store;
    struct roster *roster = load_roster(config, NULL, edited, &store, error);
    *waits = store.waits;
    roster_store_free(&store);
    return roster;
}

/* The store must be empty. Free it either way. */
static bool load_identity(struct identity *identity, const struct config *config,
                          struct roster_store *store, struct error *error)
{
    *identity = (struct identity){.scheme = &scheme_25519};
    if (key_load(&identity->key, config->paths[PATH_KEY], error) &&
        (identity->roster = load_roster(config, &identity->key, true, store, error)) &&
        check_entry(identity, config, error))
        return true;
    roster_release(identity->roster);
    sodium_memzero(identity, sizeof *identity);
    return false;
}

bool member_load_identity(struct identity *identity, const struct config *config,
                          struct error *error)
{
    struct roster_store store = {0};
    bool ok = load_identity(identity, config, &store, error);
    if (ok)
        identity_prepare(identity, config->settings.require_encryption);
    roster_store_free(&store);
    return ok;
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
    return true;
}

static bool check_cap(const struct member_data *data, const char *path, struct error *error)
{
    const struct member *member = identity_member(&data->identity);
    if (member->max_pages && data->pages > member->max_pages)
        return FAIL(error,
                    "%s has %u pages, and the roster allows this member %" PRIu64
                    "; remove some, or agree on a higher \"max_pages\"",
                    path, data->pages, member->max_pages);
    return true;
}

static bool load_teleport(struct member_data *data, const char *path, struct error *error)
{
    double *weights = teleport_load(&data->scope, path, error);
    if (weights)
        member_data_set_teleport(data, weights);
    return weights;
}

struct member_data *member_load(const struct config *config, struct error *error)
{
    struct identity identity;
    struct roster_store store = {0};
    if (!load_identity(&identity, config, &store, error)) {
        roster_store_free(&store);
        return NULL;
    }
    struct web web = {.weighted = config->weighted};
    const char *links = config->paths[PATH_LINKS], *teleport = config->paths[PATH_TELEPORT];
    struct member_data *data = linklist_load(&web, links, error)
                                   ? member_data_of_list(&identity, &config->settings, &web, error)
                                   : NULL;
    if (data &&
        (!check_pages(data, links, error) || (teleport && !load_teleport(data, teleport, error)) ||
         !check_cap(data, links, error))) {
        /* A daemon that does not start can't hear of a newer edition. */
        if (store.editions.ids.count > 1 && !store.changed)
            error_format(error,
                         "%s; if a steward has corrected the roster while the daemon was down, "
                         "remove %s/" ROSTER_STORE_NAME,
                         error->text, config->paths[PATH_STATE]);
        member_data_release(data);
        data = NULL;
    }
    if (data)
        data->store = store;
    else
        roster_store_free(&store);
    web_free(&web);
    roster_release(identity.roster);
    sodium_memzero(&identity, sizeof identity);
    return data;
}
