/* Link resolution: following the name in a link to the page that it means. The exact name is tried
 * first. Then come other spellings (http and https, index.html and .html), and those again without
 * the query. Aliases and redirects are followed on the way. */
#pragma once

#include "common/graph/web.h"

/* The most aliases and redirects that one link passes through. */
#define RESOLVE_HOP_LIMIT 20

/* The part of a web that one party speaks for: a member has its own sites, and a central run has
 * everything. */
struct scope {
    const struct web *web;
    const struct sites *roster; /* the sites of all members; NULL if the party has the whole web */
    uint32_t owner;             /* the party's number as an owner in `roster` */
};

/* What a name leads to, when it is not one of the web's names. */
#define RESOLVED_MISSING (NONE - 1)   /* in the scope's sites, but no such page exists */
#define RESOLVED_ELSEWHERE (NONE - 2) /* outside them */

static inline bool resolved_to_page(uint32_t resolved)
{
    return resolved < RESOLVED_ELSEWHERE;
}

/* Returns the number of the name of a page or file in the scope, or one of the two values above.
 * `last` is replaced by the name that the aliases and redirects led to. */
uint32_t resolve(const struct scope *scope, const char *name, struct buffer *last);
/* The same for every name of the web, in an array for the caller to free. */
uint32_t *resolve_all(const struct scope *scope);

/* Two steps of resolve, for use on their own. resolve_spelling gives the page, file or redirect
 * that a URL is a spelling of, with its query kept, or NONE. resolve_alias returns whether an alias
 * applies to the name. If so, `out` is replaced by the name under its real prefix; if not, what
 * `out` holds is unspecified. */
uint32_t resolve_spelling(const struct scope *scope, const char *name);
bool resolve_alias(const struct sites *sites, const char *name, struct buffer *out);

/* One site may lie inside another, as a.test/blog does in a.test. When the outer one is scanned
 * alone, its links into the inner one are listed as missing. This makes them links again, of weight
 * 1, so that the inner site can say whether their targets exist. */
bool resolve_reopen_missing(struct web *web, const struct sites *sites, struct error *error);

/* Whether a link leads back to its page under another name, which doesn't count. `resolved` is
 * from resolve_all. */
static inline bool resolved_to_itself(const uint32_t *resolved, struct link link)
{
    return link.source != link.target && resolved[link.source] == resolved[link.target];
}

/* Replaces `out` by the site of a page. */
void resolve_site(const struct scope *scope, uint32_t name, struct buffer *out);
