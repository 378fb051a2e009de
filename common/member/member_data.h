/* All that a member reads from its own files. It never changes: a reload makes a new one. */
#pragma once

#include "common/config/config.h"
#include "common/wire/signing.h"

struct home {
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
struct home *home_new(const struct identity *identity, const struct settings *settings,
                      struct web *web);
/* Reads the roster and the key that a member file names, and checks that they fit it. If this
 * succeeds, release the identity's roster. */
bool home_load_identity(struct identity *identity, const struct config *config,
                        struct error *error);
/* The same, and the links too. Returns NULL on failure. */
struct home *home_load(const struct config *config, struct error *error);

struct home *home_hold(struct home *home);
void home_release(struct home *home);

static inline const struct roster *home_roster(const struct home *home)
{
    return home->identity.roster;
}
