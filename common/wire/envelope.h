/* The envelope of the files in the state folder: a line that names the format, a u32 version, the
 * content, and a checksum of all that. */
#pragma once

#include "common/wire/codec.h"

/* Replaces `out` by the start of a file. Write the content with the codec, then call envelope_end.
 */
struct codec envelope_begin(struct buffer *out, const char *magic, uint32_t version);
void envelope_end(struct buffer *out);
/* A part of the checksum of a file that envelope_end has finished. */
uint64_t envelope_digest(const struct buffer *file);
/* Gives a file's content and version. Fails if it is damaged, or of a version beyond `latest`. */
bool envelope_open(struct codec *content, uint32_t *version, const char *magic, uint32_t latest,
                   struct codec file, struct error *error);
