/* URL resolution and normalisation. Each URL gets one spelling: lower-case scheme and ASCII host;
 * no user, default port, dot segments or fragment; and percent-encoding only where it is needed, in
 * capitals. */
#pragma once

#include "common/base/buffer.h"

enum url_kind {
    URL_WEB,  /* http or https */
    URL_FILE, /* file:///path */
    URL_OTHER_SCHEME,
    URL_MALFORMED,
    URL_TOO_LONG, /* longer than a page's name may be */
};

/* Resolves a reference, such as an href, against `base`, which is a normalised web URL or NULL. For
 * URL_WEB and URL_FILE, `out` is replaced by the normalised URL. Safe in any thread. */
enum url_kind url_resolve(const char *base, const char *reference, struct buffer *out);
/* Normalises the value of --base: the URL of a folder, ending in a slash. The caller frees it.
 * Returns NULL if the text is no such URL. */
char *url_of_base(const char *text, struct error *error);

/* Adds a file's path, percent-encoded as the path of a URL, or as its query if `query` is set. */
void url_add_encoded(struct buffer *out, const char *text, size_t size, bool query);
/* Adds the text with its percent-encoding undone, except for NUL and the slash. */
void url_add_decoded(struct buffer *out, const char *text, size_t size);
/* Removes index.html or index.htm from the end of the path. */
void url_drop_index(struct buffer *url);
/* What follows `base` in the URL, whatever their schemes; or NULL if it lies elsewhere. */
const char *url_below(const char *base, const char *url);
