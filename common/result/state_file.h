/* The format of ranks.state, the file in which a member keeps its result across restarts, inside an
 * envelope (envelope.h).
 *
 * Version 2 adds the header's notes, and the result's edition and terms. Version 1 has none of
 * them, and is still read. */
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
