#include "common/member/member_data.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "common/base/digest.h"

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

static uint64_t name_digest(const struct web *web, uint32_t name)
{
    return short_digest(web_name(web, name), names_size(&web->names, name));
}

static uint64_t edition_of_links(const struct member_data *data)
{
    const struct web *web = &data->web;
    uint64_t edition = 0, *digests = NEW(uint64_t, web->names.count);
    for (uint32_t name = 0; name < web->names.count; name++)
        digests[name] = name_digest(web, name);
    for (uint32_t name = 0; name < web->names.count; name++) {
        uint32_t redirect = web_redirect(web, name);
        if (redirect != NONE)
            edition += fingerprint_add(~digests[name], digests[redirect]);
        else if (data->resolved[name] == name)
            edition += fingerprint_add(digests[name], web->kind[name] & WEB_PAGE);
    }
    for (size_t i = 0; i < web->link_count; i++)
        edition += fingerprint_add_double(
            fingerprint_add(digests[web->links[i].source], digests[web->links[i].target]),
            web->weighted ? web->weights[i] : 0);
    free(digests);
    return edition;
}

void member_data_set_teleport(struct member_data *data, double *teleport)
{
    assert(!data->teleport);
    data->teleport = teleport;
    for (uint32_t name = 0; teleport && name < data->web.names.count; name++)
        if (teleport[name] > 0)
            data->edition += fingerprint_add_double(name_digest(&data->web, name), teleport[name]);
    data->pages = shard_count_pages(
        &(struct shard_recipe){data->scope, data->resolved, .teleport = teleport});
}

struct member_data *member_data_new(const struct identity *identity,
                                    const struct settings *settings, struct web *web)
{
    assert(identity->self < identity->roster->count);
    struct member_data *data = NEW(struct member_data, 1);
    atomic_init(&data->references, 1);
    data->identity = *identity;
    identity_prepare(&data->identity, settings->require_encryption);
    data->settings = *settings;
    data->web = *web;
    data->listed_links = web->link_count;
    *web = (struct web){0};
    data->scope = (struct scope){&data->web, &roster_hold(identity->roster)->sites, identity->self};
    data->resolved = resolve_all(&data->scope);
    data->edition = edition_of_links(data);
    member_data_set_teleport(data, NULL);
    find_outgoing(data);
    return data;
}

struct member_data *member_data_of_list(const struct identity *identity,
                                        const struct settings *settings, struct web *web,
                                        struct error *error)
{
    size_t listed_links = web->link_count;
    if (!resolve_reopen_missing(web, &identity->roster->sites, error))
        return NULL;
    struct member_data *data = member_data_new(identity, settings, web);
    data->listed_links = listed_links;
    return data;
}

struct member_data *member_data_under(const struct member_data *data, struct roster *roster,
                                      struct error *error)
{
    struct identity identity = data->identity;
    struct web web = web_copy(&data->web);
    identity.roster = roster;
    identity.self = roster_find(roster, identity_member(&data->identity)->id);
    for (size_t i = data->listed_links; i < web.link_count; i++)
        web_add_missing(&web, web.links[i].source, web.links[i].target);
    web.link_count = data->listed_links;
    struct member_data *next = member_data_of_list(&identity, &data->settings, &web, error);
    if (next && data->teleport)
        member_data_set_teleport(
            next, memory_copy(data->teleport, data->web.names.count, sizeof *data->teleport));
    web_free(&web);
    sodium_memzero(&identity, sizeof identity);
    return next;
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
    roster_store_free(&data->store);
    free(data->resolved);
    free(data->teleport);
    free(data->outgoing);
    free(data);
}
