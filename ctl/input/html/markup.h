/* The markup of one HTML page that bears on links: its hrefs, <base>, canonical link and <meta>
 * tags. They are converted to UTF-8 and their entities are decoded, but URLs are not yet
 * resolved. */
#pragma once

#include "common/graph/names.h"

/* The characters that HTML takes for white space. */
#define HTML_SPACES " \t\r\n\f"

/* A zeroed one is empty. */
struct markup {
    struct names references; /* of the links that may be followed, without fragments */
    uint32_t *repeats;       /* how often each occurs */
    size_t capacity;
    size_t unfollowed; /* links whose rel forbids it */
    /* Each is from the first such tag in the page, or NULL. */
    char *base, *canonical, *refresh, *charset;
    bool nofollow, refresh_needs_no_script; /* by <meta> robots; the refresh is in <noscript> */
    bool guessed; /* some of it was read as Windows-1252, for want of a declaration */
};

/* Fills an empty markup. `charset` is the encoding that the HTTP header gives, and `fallback` is
 * the one for a page that declares none and isn't UTF-8. Both may be NULL. */
void markup_read(struct markup *markup, const struct buffer *content, const char *charset,
                 const char *fallback);
void markup_free(struct markup *markup);

/* Initialises libxml2. Call it before threads call markup_read. */
void markup_prepare(void);
/* Whether the start of a file of unknown type shows it to be HTML. */
bool markup_sniff(const char *bytes, size_t size);
/* Whether the value of a rel attribute, or a robots directive, forbids following. */
bool markup_rel_forbids(const char *rel);
bool markup_robots_forbid(const char *directives);
/* The charset in a Content-Type, for the caller to free; or NULL. */
char *markup_charset_of(const char *type);
