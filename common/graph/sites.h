/* A table of sites and aliases, which tells the site that a name belongs to, and who owns that
 * site.
 *
 * A site is a lower-case host, with its port unless that is 80 or 443, and perhaps a path prefix:
 * "a.test", "a.test:8080", "a.test/docs". A prefix matches whole path segments, and the longest
 * match wins. Names that aren't URLs belong to the site "*".
 *
 * An alias is another prefix by which a site, or a part of one, is linked. It may be a bare path
 * ("/usr/share/doc/x"), which matches file: URLs. */
#pragma once

#include "common/graph/names.h"

/* The longest site or alias, in bytes. */
#define SITE_LIMIT 1024

struct site {
    uint32_t owner;  /* a number of the caller's choice; in a roster, a member's position */
    uint32_t target; /* for an alias its number in `targets`, otherwise NONE */
};

/* A zeroed table is empty. */
struct sites {
    struct names keys;    /* sites and aliases; the number of one is called its key */
    struct site *entries; /* by key */
    size_t capacity;
    struct names targets; /* the prefixes that aliases stand for */
    size_t longest_key;   /* in bytes */
};

/* Adds a site, written as above or as a URL. It is an error if it has another owner. */
bool sites_add(struct sites *sites, const char *site, uint32_t owner, struct error *error);
bool sites_add_alias(struct sites *sites, const char *alias, const char *target, uint32_t owner,
                     struct error *error);
/* Adds a key that is in its standard spelling already, as another table had it: a site, or an alias
 * if `target` is not NULL. Fails if it is no name, too long, or there already. */
bool sites_add_key(struct sites *sites, const char *key, const char *target, uint32_t owner);
/* Adds the aliases of another table, or everything in it. */
bool sites_add_all(struct sites *sites, const struct sites *other, bool only_aliases,
                   struct error *error);
struct sites sites_copy(const struct sites *sites);
void sites_free(struct sites *sites);

/* The key of the site or alias that matches a name, or NONE. */
uint32_t sites_match(const struct sites *sites, const char *name);
/* The key that would match this key's names if it were not there, or NONE. For "a.test/docs" that
 * may be "a.test". */
uint32_t sites_enclosing(const struct sites *sites, uint32_t key);
/* Whether `key` is a site: neither NONE nor an alias. */
bool sites_is_site(const struct sites *sites, uint32_t key);
/* The prefix that an alias stands for. */
const char *sites_target(const struct sites *sites, uint32_t alias);
/* If an alias matches the name, replaces `out` by the name under the real prefix. */
bool sites_unalias(const struct sites *sites, const char *name, struct buffer *out);

/* Replaces `out` by the site of a name that no table covers: its host, or "*". */
void site_of_name(const char *name, struct buffer *out);
/* Replaces `out` by the standard spelling of a site. */
bool site_normalise(const char *site, struct buffer *out, struct error *error);
/* What follows the host in a URL, or NULL if the name is not a URL. */
const char *site_path(const char *name);
