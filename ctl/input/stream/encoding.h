/* Turns text, as people save it, into UTF-8. */
#pragma once

#include "ctl/input/stream/stream.h"

/* Whether iconv knows the encoding, under this name or under the one that browsers mean by it. */
bool encoding_is_known(const char *label);
bool encoding_is_utf8(const char *label);
/* The encoding that a byte-order mark, or the zeros of UTF-16, show; or NULL. */
const char *encoding_of_start(const char *bytes, size_t size);

/* Adds the text to `out`, with U+FFFD for what is not valid. The label must be known. */
void encoding_convert(const char *label, const char *bytes, size_t size, struct buffer *out);
/* Adds text that is partly UTF-8 or not at all, taking each other byte for Windows-1252. Returns
 * whether that is likely: other scripts show as long runs of such bytes. */
bool encoding_repair(const char *bytes, size_t size, struct buffer *out);

/* Makes the source give text without a byte-order mark, and with LF or CRLF after each line. It is
 * decoded as its start shows, or else from `label`. If that is NULL too, bytes pass unchanged and
 * may not be UTF-8. Fails if it is not text. */
bool encoding_decode_stream(struct stream *stream, const char *label, struct error *error);
