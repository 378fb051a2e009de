/* The format of ranks.state, the file in which a member keeps its result across restarts. It has a
 * line that names the format, then the version, the result, and a checksum of all that.
 *
 * Version 2 adds the header's notes and the result's terms. Version 1 has neither, and is still
 * read. */
#pragma once

#include "common/result/result.h"

enum {
    RESULT_VERSION = 2
};

/* Replaces `out` by the file's content. */
void result_write(const struct result *result, struct buffer *out);
/* Returns a result for the caller to release, or NULL if the bytes are damaged or of an unknown
 * version. */
struct result *result_read(const void *bytes, size_t size, struct error *error);
