/* All that a member reads from its own files. It never changes: a reload makes a new one. */
#pragma once

#include "common/config/config.h"
#include "common/wire/signing.h"

struct member_data {
    atomic_uint references;
    struct identity identity;
    struct settings settings;
    struct web web;
    struct scope scope;
    uint32_t *resolved; /* from resolve_all */
    double *teleport;   /* weights by name, or NULL */
    uint32_t pages;     /* not counting files */
    /* The links from its pages to names outside its sites, sorted by the source's name. */
    struct link *outgoing;
    size_t outgoing_count;
};

/* Takes over the content of `web`, and holds the identity's roster. */
struct member_data *member_data_new(const struct identity *identity,
                                    const struct settings *settings, struct web *web);
struct member_data *member_data_hold(struct member_data *data);
void member_data_release(struct member_data *data);

static inline const struct roster *member_data_roster(const struct member_data *data)
{
    return data->identity.roster;
}
