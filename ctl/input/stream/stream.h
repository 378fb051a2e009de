/* An input file as a buffered stream of bytes, which a reader can peek at before it consumes them.
 * Layers that decompress or decode are stacked on it, so a reader sees one plain stream and holds
 * only a chunk of it at a time. */
#pragma once

#include "common/base/file.h"

/* How much is read at a time, and how much of the start decides the format. */
#define STREAM_CHUNK_SIZE (1 << 17)
/* The guard against gzip bombs: a file may unpack to this many bytes, and GZIP_RATIO more for each
 * byte of its own. */
#define GZIP_ALLOWANCE (64u << 20)
#define GZIP_RATIO 200

struct stream {
    const char *path; /* for messages */
    struct buffer data;
    size_t used; /* how much of `data` has been consumed */
    bool ended;  /* `data` holds all that is left */

    struct stream *below; /* the layer that this one reads from; NULL for the file itself */
    /* Makes some progress: adds to `data`, consumes from `below`, or sets `ended`. Its messages
     * name the file. */
    bool (*refill)(struct stream *stream, struct error *error);
    void (*release)(void *state); /* frees `state`; may be NULL */
    void *state;
};

/* Opens a file, or standard input for "-", and unpacks it if it is gzipped. At least
 * STREAM_CHUNK_SIZE bytes are then buffered, or all there are. Close it either way. */
bool stream_open(struct stream *stream, const char *path, struct error *error);
/* Puts a layer on top, and fills its buffer as stream_open does. The stream takes over `state`,
 * even on failure. */
bool stream_add_layer(struct stream *stream, bool (*refill)(struct stream *, struct error *),
                      void *state, void (*release)(void *), struct error *error);
void stream_close(struct stream *stream);

/* Reads until `size` bytes are buffered, or the stream ends. */
bool stream_fill(struct stream *stream, size_t size, struct error *error);
/* Passes all that is left to `sink`. */
bool stream_drain(struct stream *stream, file_sink sink, void *context, struct error *error);
/* Whether the buffered bytes start with `mark`. */
bool stream_starts(const struct stream *stream, const char *mark);

/* The buffered bytes that are not yet consumed, with a NUL after them. Valid until the next
 * fill. */
static inline const char *stream_bytes(const struct stream *stream)
{
    return buffer_text(&stream->data) + stream->used;
}

static inline size_t stream_size(const struct stream *stream)
{
    return stream->data.size - stream->used;
}

/* Consumes `size` of the buffered bytes. */
static inline void stream_skip(struct stream *stream, size_t size)
{
    stream->used += size;
}
