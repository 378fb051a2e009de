/* Everything that a member reads from its own files: its identity, settings, links and teleport
 * weights. It never changes, since a reload makes a new one, and is shared by counting
 * references. */
#pragma once

#include "common/config/config.h"
#include "common/wire/signing.h"

struct member_data {
    atomic_uint references;
    struct identity identity;
    struct settings settings;
    struct web web;
    struct scope scope; /* the part of `web` that the roster gives to this member */
    uint32_t *resolved; /* what each name of `web` leads to, from resolve_all */
    double *teleport;   /* a weight for each name of `web`, or NULL for equal ones; owned */
    uint32_t pages;     /* not counting files that only other members link to */
    /* A fingerprint of its pages, links and teleport weights, whatever their order in the files. */
    uint64_t edition;
    /* The links from its pages to names outside its sites, sorted by the source's name. */
    struct link *outgoing;
    size_t outgoing_count;
};

/* Moves the content of `web` into the new data, and takes a reference to the identity's roster. The
 * caller has the one reference to the result. */
struct member_data *member_data_new(const struct identity *identity,
                                    const struct settings *settings, struct web *web);
/* Takes over the weights, which may make files into pages. The data must not be shared yet. */
void member_data_set_teleport(struct member_data *data, double *teleport);
struct member_data *member_data_hold(struct member_data *data);
void member_data_release(struct member_data *data);

static inline const struct roster *member_data_roster(const struct member_data *data)
{
    return data->identity.roster;
}
