/* Follows the name in a link to the page that it means: exactly first, then through http and
 * https, index.html and .html, the same without its query, aliases and redirects. */
#pragma once

#include "common/graph/web.h"

/* The most aliases and redirects that one link passes through. */
#define RESOLVE_HOP_LIMIT 20

/* The part of a web that one party speaks for. */
struct scope {
    const struct web *web;
    const struct sites *roster; /* NULL if the party has the whole web */
    uint32_t owner;             /* its number in `roster` */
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

/* Two of its steps. The first gives the page, file or redirect that a URL is a spelling of, query
 * and all, or NONE. The second replaces `out` by the name under its real prefix, if an alias
 * applies; otherwise `out` is spoilt. */
uint32_t resolve_spelling(const struct scope *scope, const char *name);
bool resolve_alias(const struct sites *sites, const char *name, struct buffer *out);

/* A site that is scanned alone lists as missing its links into a site inside it, such as
 * a.test/blog in a.test. This makes them links again, of weight 1, for that site to answer. */
bool resolve_reopen_missing(struct web *web, const struct sites *sites, struct error *error);

/* Whether a link leads back to its page under another name, which doesn't count. `resolved` is
 * from resolve_all. */
static inline bool resolved_to_itself(const uint32_t *resolved, struct link link)
{
    return link.source != link.target && resolved[link.source] == resolved[link.target];
}

/* Replaces `out` by the site of a page. */
void resolve_site(const struct scope *scope, uint32_t name, struct buffer *out);
