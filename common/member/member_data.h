/* Everything that a member reads from its own files: its identity, settings, links and teleport
 * weights. It never changes, since a reload makes a new one, and is shared by counting
 * references. */
#pragma once

#include "common/config/config.h"
#include "common/editions/store.h"

struct member_data {
    atomic_uint references;
    struct identity identity;
    struct settings settings;
    struct roster_store store; /* that the roster comes from; empty if it is kept by hand */
    struct web web;
    /* The links that resolve_reopen_missing has added come last. So many were there before. */
    size_t listed_links;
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
/* The same for links as they were read from a list, which may hold some that it takes for missing
 * and the roster does not (resolve_reopen_missing). Returns NULL on failure. */
struct member_data *member_data_of_list(const struct identity *identity,
                                        const struct settings *settings, struct web *web,
                                        struct error *error);
/* What reading the same files would give under another roster, which must list the member. */
struct member_data *member_data_under(const struct member_data *data, struct roster *roster,
                                      struct error *error);
/* Takes over the weights, which may make files into pages. The data must not be shared yet. */
void member_data_set_teleport(struct member_data *data, double *teleport);
struct member_data *member_data_hold(struct member_data *data);
void member_data_release(struct member_data *data);

static inline const struct roster *member_data_roster(const struct member_data *data)
{
    return data->identity.roster;
}
