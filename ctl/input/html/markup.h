/* The link tags of one page, decoded but not yet resolved. */
#pragma once

#include "common/graph/names.h"

/* The characters that HTML takes for white space. */
#define HTML_SPACES " \t\r\n\f"

/* A zeroed one is empty. Each text is the first of its kind in the page, or NULL. */
struct markup {
    struct names references; /* of the links that may be followed, without fragments */
    uint32_t *repeats;       /* how often each occurs */
    size_t capacity;
    size_t unfollowed; /* links whose rel forbids it */
    char *base, *canonical, *refresh, *charset;
    bool nofollow, refresh_needs_no_script;
    bool guessed; /* some of it was read as Windows-1252, for want of a declaration */
};

/* `charset` is the HTTP header's, and `fallback` is for a page that declares none and isn't UTF-8.
 * Both may be NULL. */
void markup_read(struct markup *markup, const struct buffer *content, const char *charset,
                 const char *fallback);
void markup_free(struct markup *markup);

/* Call it once before threads call markup_read. */
void markup_prepare(void);
/* Whether the start of a file of unknown type shows it to be HTML. */
bool markup_sniff(const char *bytes, size_t size);
/* Whether the value of a rel attribute, or a robots directive, forbids following. */
bool markup_rel_forbids(const char *rel);
bool markup_robots_forbid(const char *directives);
/* The charset in a Content-Type, for the caller to free; or NULL. */
char *markup_charset_of(const char *type);
