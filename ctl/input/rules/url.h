/* Resolves URLs, and gives each one spelling: lower-case scheme and ASCII host, no user, default
 * port, dot segments or fragment, and percent-encoding only where it is needed, in capitals. */
#pragma once

#include "common/base/buffer.h"

enum url_kind {
    URL_WEB,  /* http or https */
    URL_FILE, /* file:///path */
    URL_OTHER_SCHEME,
    URL_MALFORMED,
    URL_TOO_LONG, /* for a name */
};

/* Replaces `out` by the URL that a reference means, for the first two kinds. `base` is a web URL
 * in this spelling, or NULL. Safe in any thread. */
enum url_kind url_resolve(const char *base, const char *reference, struct buffer *out);
/* The URL of a folder, with its last slash, for the caller to free; or NULL. */
char *url_of_base(const char *text, struct error *error);

/* Adds a path in the file system as the path of a URL, or as a query. */
void url_add_encoded(struct buffer *out, const char *text, size_t size, bool query);
/* Adds the text with its percent-encoding undone, except for NUL and the slash. */
void url_add_decoded(struct buffer *out, const char *text, size_t size);
/* Removes index.html or index.htm from the end of the path. */
void url_drop_index(struct buffer *url);
/* What follows `base` in the URL, whatever their schemes; or NULL if it lies elsewhere. */
const char *url_below(const char *base, const char *url);
