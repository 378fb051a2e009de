/* Matching paths and URLs against the --exclude patterns, which are shell wildcards. `patterns` may
 * be NULL. */
#pragma once

#include "ctl/cli/cli.h"

/* Whether a pattern matches a file or one of the folders above it. `path` is relative to the site's
 * folder. A pattern without a slash, or with one only at its end, matches at any depth. */
bool exclude_path(const struct words *patterns, const char *path);
/* The same for a URL below `base`, or below its host if that is NULL. A pattern that is a URL
 * itself is matched against the whole of it. */
bool exclude_url(const struct words *patterns, const char *base, const char *url);
