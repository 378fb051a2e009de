/* A stream of bytes that can be looked at before it is used. Layers that decompress or decode are
 * put on top of it, so a reader sees one plain stream and holds only a piece of it at a time. */
#pragma once

#include "common/base/file.h"

/* How much is read at a time, and how much of the start decides the format. */
#define SOURCE_PIECE (1 << 17)
/* A gzip file may unpack to this many bytes, and GZIP_RATIO more for each byte of its own. */
#define GZIP_ALLOWANCE (64u << 20)
#define GZIP_RATIO 200

struct source {
    const char *path; /* for messages */
    struct buffer data;
    size_t used;
    bool ended; /* `data` holds all that is left */

    struct source *below;
    /* Adds to `data`, takes from `below`, or sets `ended`. Its messages name the file. */
    bool (*more)(struct source *source, struct error *error);
    void (*release)(void *state);
    void *state;
};

/* Opens a file, or standard input for "-", and unpacks it if it is gzipped. At least SOURCE_PIECE
 * bytes are then at hand, or all there are. Close it either way. */
bool source_open(struct source *source, const char *path, struct error *error);
/* Puts a layer on top, and fills it like source_open. The source owns `state`. */
bool source_add_layer(struct source *source, bool (*more)(struct source *, struct error *),
                      void *state, void (*release)(void *), struct error *error);
void source_close(struct source *source);

/* Reads until `size` bytes are at hand, or the stream ends. */
bool source_fill(struct source *source, size_t size, struct error *error);
/* Passes all that is left to `sink`. */
bool source_drain(struct source *source, file_sink sink, void *context, struct error *error);
bool source_starts(const struct source *source, const char *mark);

/* What is at hand, with a NUL after it. Valid until the next fill. */
static inline const char *source_bytes(const struct source *source)
{
    return buffer_text(&source->data) + source->used;
}

static inline size_t source_size(const struct source *source)
{
    return source->data.size - source->used;
}

static inline void source_skip(struct source *source, size_t size)
{
    source->used += size;
}
