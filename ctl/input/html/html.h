/* The links of one HTML page, resolved to URLs. markup.h finds the tags; this applies <base>,
 * nofollow and aliases to them. */
#pragma once

#include "common/graph/sites.h"
#include "ctl/input/rules/read_stats.h"

/* The most bytes in a page. It also limits the length of the page's base URL times its number of
 * distinct links, which measures the work of resolving them. */
#define PAGE_LIMIT (64u << 20)
/* A refresh that waits longer than this many seconds is no redirect. */
#define REFRESH_LIMIT 30

/* What is known about a page apart from its content. */
struct html_request {
    const char *url;           /* of the page, as url_resolve spells it */
    const char *charset;       /* from the HTTP header; may be NULL */
    const char *fallback;      /* encoding if it declares none and isn't UTF-8; or NULL */
    const struct sites *sites; /* for their path aliases */
    bool nofollow;             /* from the HTTP header */
};

/* What a page says about links. A zeroed one is empty. */
struct html_page {
    struct names targets; /* the URLs of the links that count, in their order */
    uint32_t *repeats;    /* how often each is linked */
    size_t capacity;
    char *canonical, *refresh; /* URLs, or NULL */
    size_t dropped[DROP_COUNT];
    bool guessed; /* a link is in no known encoding, and was read as Windows-1252 */
};

/* Fills an empty page, which is to be freed either way. The error message does not name the page;
 * the caller adds that. */
bool html_read(const struct html_request *request, const struct buffer *content,
               struct html_page *page, struct error *error);
void html_free(struct html_page *page);

/* Resolves a link's reference as url_resolve does, except that a path that an alias covers becomes
 * a file: URL, and no other file: URL counts. Returns DROP_NONE if `out` holds the URL, and
 * otherwise why the link is dropped. */
enum drop html_resolve(const struct sites *sites, const char *base, const char *reference,
                       struct buffer *out);
