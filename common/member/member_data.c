#include "common/member/member_data.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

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

void member_data_set_teleport(struct member_data *data, double *teleport)
{
    assert(!data->teleport);
    data->teleport = teleport;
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
    data->settings = *settings;
    data->web = *web;
    *web = (struct web){0};
    data->scope = (struct scope){&data->web, &roster_hold(identity->roster)->sites, identity->self};
    data->resolved = resolve_all(&data->scope);
    member_data_set_teleport(data, NULL);
    find_outgoing(data);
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
