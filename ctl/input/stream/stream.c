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

static bool read_more(struct source *source, struct error *error)
{
    struct descriptor *descriptor = source->state;
    size_t old = source->data.size;
    ssize_t size = read(descriptor->file, buffer_extend(&source->data, SOURCE_PIECE), SOURCE_PIECE);
    buffer_truncate(&source->data, old + MAX(size, 0));
    if (size < 0)
        return errno == EINTR || FAIL(error, "%s: cannot read: %s", source->path, strerror(errno));
    source->ended = size == 0;
    descriptor->total += size;
    terminal_progress("reading %s: %.0f MB", source->path, (double)descriptor->total / 1e6);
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
    z_stream stream;
    bool between_members;
    uint64_t packed, unpacked;
};

static bool unpack_more(struct source *source, struct error *error)
{
    struct gzip *gzip = source->state;
    struct source *below = source->below;
    if (!source_fill(below, 1, error))
        return false;
    size_t size = source_size(below), old = source->data.size;
    if (gzip->between_members && (size == 0 || source_bytes(below)[0] == '\0')) {
        source->ended = size == 0;
        source_skip(below, size > 0); /* tapes and some archivers pad with zeros */
        return true;
    }
    z_stream *stream = &gzip->stream;
    stream->next_in = (const Bytef *)source_bytes(below);
    stream->avail_in = (uInt)size;
    stream->next_out = (Bytef *)buffer_extend(&source->data, SOURCE_PIECE);
    stream->avail_out = SOURCE_PIECE;
    int code = inflate(stream, Z_NO_FLUSH);
    buffer_truncate(&source->data, old + SOURCE_PIECE - stream->avail_out);
    source_skip(below, size - stream->avail_in);
    gzip->packed += size - stream->avail_in;
    gzip->unpacked += SOURCE_PIECE - stream->avail_out;
    gzip->between_members = code == Z_STREAM_END;
    if (code == Z_BUF_ERROR)
        return FAIL(error, "%s: the gzip file is cut off; copy or download it again", source->path);
    if (code != Z_OK && code != Z_STREAM_END)
        return FAIL(error, "%s: the gzip file is damaged (%s); copy or download it again",
                    source->path, stream->msg ? stream->msg : zError(code));
    if (gzip->unpacked > GZIP_ALLOWANCE + GZIP_RATIO * gzip->packed)
        return FAIL(error,
                    "%s: unpacks to more than the limit of %u MiB plus %d times its size; "
                    "if you trust it, pipe it through zcat",
                    source->path, GZIP_ALLOWANCE >> 20, GZIP_RATIO);
    if (gzip->between_members)
        inflateReset(stream);
    return true;
}

static void end_gzip(void *state)
{
    inflateEnd(&((struct gzip *)state)->stream);
    free(state);
}

bool source_open(struct source *source, const char *path, struct error *error)
{
    bool piped = text_equal(path, "-");
    *source = (struct source){.path = piped ? "standard input" : path, .more = read_more};
    int file = piped ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return FAIL(error, "%s: cannot open: %s%s", path, strerror(errno),
                    strstr(path, "://") ? "; aggpr reads files, and fetches nothing" : "");
    source->state = memory_copy(&(struct descriptor){.file = file}, 1, sizeof(struct descriptor));
    source->release = close_descriptor;
    if (!source_fill(source, SOURCE_PIECE, error))
        return false;
    if (!source_starts(source, "\x1f\x8b"))
        return true;
    struct gzip *gzip = NEW(struct gzip, 1);
    inflateInit2(&gzip->stream, 16 + MAX_WBITS); /* if this fails, so does inflate */
    return source_add_layer(source, unpack_more, gzip, end_gzip, error);
}

bool source_add_layer(struct source *source, bool (*more)(struct source *, struct error *),
                      void *state, void (*release)(void *), struct error *error)
{
    struct source *below = memory_copy(source, 1, sizeof *source);
    *source = (struct source){
        .path = below->path, .below = below, .more = more, .release = release, .state = state};
    return source_fill(source, SOURCE_PIECE, error);
}

void source_close(struct source *source)
{
    for (struct source *layer = source, *next; layer; layer = next) {
        next = layer->below;
        if (layer->release)
            layer->release(layer->state);
        buffer_free(&layer->data);
        if (layer != source)
            free(layer);
    }
}

bool source_fill(struct source *source, size_t size, struct error *error)
{
    while (source_size(source) < size && !source->ended) {
        if (source->used)
            buffer_consume(&source->data, source->used);
        source->used = 0;
        if (!source->more(source, error))
            return false;
    }
    return true;
}

bool source_drain(struct source *source, file_sink sink, void *context, struct error *error)
{
    while (source_fill(source, 1, error)) {
        size_t size = source_size(source);
        if (size == 0)
            return true;
        if (!sink(context, source_bytes(source), size, error))
            return false;
        source_skip(source, size);
    }
    return false;
}

bool source_starts(const struct source *source, const char *mark)
{
    return text_starts(source_bytes(source), mark);
}
