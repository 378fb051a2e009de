#include "ctl/input/stream/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "ctl/cli/terminal.h"

struct descriptor {
    int file;
    uint64_t total;
};

static bool refill_from_file(struct stream *stream, struct error *error)
{
    struct descriptor *descriptor = stream->state;
    size_t old = stream->data.size;
    ssize_t size =
        read(descriptor->file, buffer_extend(&stream->data, STREAM_CHUNK_SIZE), STREAM_CHUNK_SIZE);
    buffer_truncate(&stream->data, old + MAX(size, 0));
    if (size < 0)
        return errno == EINTR || FAIL(error, "%s: cannot read: %s", stream->path, strerror(errno));
    stream->ended = size == 0;
    descriptor->total += size;
    terminal_progress("reading %s: %.0f MB", stream->path, (double)descriptor->total / 1e6);
    return true;
}

static void close_descriptor(void *state)
{
    struct descriptor *descriptor = state;
    if (descriptor->file != STDIN_FILENO)
        close(descriptor->file);
    free(descriptor);
}

struct gzip {
    z_stream zlib;
    bool between_members;
    uint64_t packed, unpacked;
};

static bool refill_from_gzip(struct stream *stream, struct error *error)
{
    struct gzip *gzip = stream->state;
    struct stream *below = stream->below;
    if (!stream_fill(below, 1, error))
        return false;
    size_t size = stream_size(below), old = stream->data.size;
    if (gzip->between_members && (size == 0 || stream_bytes(below)[0] == '\0')) {
        stream->ended = size == 0;
        stream_skip(below, size > 0); /* tapes and some archivers pad with zeros */
        return true;
    }
    z_stream *zlib = &gzip->zlib;
    zlib->next_in = (const Bytef *)stream_bytes(below);
    zlib->avail_in = (uInt)size;
    zlib->next_out = (Bytef *)buffer_extend(&stream->data, STREAM_CHUNK_SIZE);
    zlib->avail_out = STREAM_CHUNK_SIZE;
    int code = inflate(zlib, Z_NO_FLUSH);
    buffer_truncate(&stream->data, old + STREAM_CHUNK_SIZE - zlib->avail_out);
    stream_skip(below, size - zlib->avail_in);
    gzip->packed += size - zlib->avail_in;
    gzip->unpacked += STREAM_CHUNK_SIZE - zlib->avail_out;
    gzip->between_members = code == Z_STREAM_END;
    if (code == Z_BUF_ERROR)
        return FAIL(error, "%s: the gzip file is cut off; copy or download it again", stream->path);
    if (code != Z_OK && code != Z_STREAM_END)
        return FAIL(error, "%s: the gzip file is damaged (%s); copy or download it again",
                    stream->path, zlib->msg ? zlib->msg : zError(code));
    if (gzip->unpacked > GZIP_ALLOWANCE + GZIP_RATIO * gzip->packed)
        return FAIL(error,
                    "%s: unpacks to more than the limit of %u MiB plus %d times its size; "
                    "if you trust it, pipe it through zcat",
                    stream->path, GZIP_ALLOWANCE >> 20, GZIP_RATIO);
    if (gzip->between_members)
        inflateReset(zlib);
    return true;
}

static void end_gzip(void *state)
{
    inflateEnd(&((struct gzip *)state)->zlib);
    free(state);
}

bool stream_open(struct stream *stream, const char *path, struct error *error)
{
    bool piped = text_equal(path, "-");
    *stream = (struct stream){.path = piped ? "standard input" : path, .refill = refill_from_file};
    int file = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return FAIL(error, "%s: cannot open: %s%s", path, strerror(errno),
                    strstr(path, "://") ? "; aggpr reads files, and fetches nothing" : "");
    stream->state = memory_copy(&(struct descriptor){.file = file}, 1, sizeof(struct descriptor));
    stream->release = close_descriptor;
    if (!stream_fill(stream, STREAM_CHUNK_SIZE, error))
        return false;
    if (!stream_starts(stream, "\x1f\x8b"))
        return true;
    struct gzip *gzip = NEW(struct gzip, 1);
    inflateInit2(&gzip->zlib, 16 + MAX_WBITS); /* if this fails, so does inflate */
    return stream_add_layer(stream, refill_from_gzip, gzip, end_gzip, error);
}

bool stream_add_layer(struct stream *stream, bool (*refill)(struct stream *, struct error *),
                      void *state, void (*release)(void *), struct error *error)
{
    struct stream *below = memory_copy(stream, 1, sizeof *stream);
    *stream = (struct stream){
        .path = below->path, .below = below, .refill = refill, .release = release, .state = state};
    return stream_fill(stream, STREAM_CHUNK_SIZE, error);
}

void stream_close(struct stream *stream)
{
    for (struct stream *layer = stream, *next; layer; layer = next) {
        next = layer->below;
        if (layer->release)
            layer->release(layer->state);
        buffer_free(&layer->data);
        if (layer != stream)
            free(layer);
    }
}

bool stream_fill(struct stream *stream, size_t size, struct error *error)
{
    while (stream_size(stream) < size && !stream->ended) {
        if (stream->used)
            buffer_consume(&stream->data, stream->used);
        stream->used = 0;
        if (!stream->refill(stream, error))
            return false;
    }
    return true;
}

bool stream_drain(struct stream *stream, file_sink sink, void *context, struct error *error)
{
    while (stream_fill(stream, 1, error)) {
        size_t size = stream_size(stream);
        if (size == 0)
            return true;
        if (!sink(context, stream_bytes(stream), size, error))
            return false;
        stream_skip(stream, size);
    }
    return false;
}

bool stream_starts(const struct stream *stream, const char *mark)
{
    return text_starts(stream_bytes(stream), mark);
}
