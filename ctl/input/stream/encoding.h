/* Character encodings: detecting them, and converting text to UTF-8. A label is an encoding's name,
 * as a page or --encoding gives it. */
#pragma once

#include "ctl/input/stream/stream.h"

/* Whether iconv knows the encoding, under this name or under the one that browsers mean by it. */
bool encoding_is_known(const char *label);
bool encoding_is_utf8(const char *label);
/* The encoding that a byte-order mark, or the zeros of UTF-16, show; or NULL. */
const char *encoding_of_start(const char *bytes, size_t size);

/* Converts the text to UTF-8 and adds it to `out`, with U+FFFD for what is not valid. The label
 * must be known. */
void encoding_convert(const char *label, const char *bytes, size_t size, struct buffer *out);
/* Adds the text to `out`, keeping what is valid UTF-8 and reading every other byte as Windows-1252.
 * Returns whether that guess is plausible: text in other scripts shows as long runs of such
 * bytes. */
bool encoding_repair(const char *bytes, size_t size, struct buffer *out);

/* Adds layers to the stream so that it gives text without a byte-order mark, and with LF or CRLF
 * after each line. The encoding is the one that encoding_of_start finds, or else `label`. If that
 * is NULL too, bytes pass unchanged and may not be UTF-8. Fails on an archive or another known
 * binary format. */
bool encoding_decode_stream(struct stream *stream, const char *label, struct error *error);
