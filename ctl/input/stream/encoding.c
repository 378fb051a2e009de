#include "ctl/input/stream/encoding.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "common/base/memory.h"
#include "common/base/text.h"

#define MARK(bytes) bytes, sizeof(bytes) - 1

/* A signature at the start of a file, and the encoding or format that it shows. */
struct mark {
    const char *bytes;
    size_t size;
    const char *meaning;
};

static const char *find_mark(const struct mark *marks, size_t count, const char *bytes, size_t size)
{
    for (size_t i = 0; i < count; i++)
        if (size >= marks[i].size && memcmp(bytes, marks[i].bytes, marks[i].size) == 0)
            return marks[i].meaning;
    return NULL;
}

static bool open_converter(const char *label, iconv_t *converter)
{
    /* What is labelled with a standard is mostly written in Microsoft's superset of it. */
    static const char *const meanings[][2] = {
        {"iso-8859-1", "CP1252"},    {"latin1", "CP1252"},     {"latin-1", "CP1252"},
        {"us-ascii", "CP1252"},      {"ascii", "CP1252"},      {"iso-8859-9", "CP1254"},
        {"tis-620", "CP874"},        {"shift_jis", "CP932"},   {"shift-jis", "CP932"},
        {"sjis", "CP932"},           {"x-sjis", "CP932"},      {"gb2312", "GB18030"},
        {"gbk", "GB18030"},          {"euc-kr", "CP949"},      {"iso-8859-8-i", "ISO-8859-8"},
        {"ks_c_5601-1987", "CP949"}, {"macroman", "MACINTOSH"}};
    for (size_t i = 0; i < COUNT_OF(meanings); i++)
        if (strcasecmp(label, meanings[i][0]) == 0)
            label = meanings[i][1];
    /* To iconv, "" is the locale's encoding and a slash starts options. */
    if (!*label || strchr(label, '/'))
        return false;
    *converter = iconv_open("UTF-8", label);
    return (intptr_t)*converter != -1;
}

bool encoding_is_known(const char *label)
{
    iconv_t converter;
    if (!open_converter(label, &converter))
        return false;
    iconv_close(converter);
    return true;
}

bool encoding_is_utf8(const char *label)
{
    return strcasecmp(label, "utf-8") == 0 || strcasecmp(label, "utf8") == 0;
}

const char *encoding_of_start(const char *bytes, size_t size)
{
    static const struct mark marks[] = {{MARK("\xef\xbb\xbf"), "UTF-8"},
                                        {MARK("\xff\xfe\0\0"), "UTF-32LE"},
                                        {MARK("\0\0\xfe\xff"), "UTF-32BE"},
                                        {MARK("\xff\xfe"), "UTF-16LE"},
                                        {MARK("\xfe\xff"), "UTF-16BE"}};
    const char *marked = find_mark(marks, COUNT_OF(marks), bytes, size);
    size_t zeros[2] = {0}, pairs = MIN(size, 256) / 2;
    if (marked || pairs < 2)
        return marked;
    for (size_t i = 0; i < 2 * pairs; i++)
        zeros[i % 2] += bytes[i] == '\0';
    if (MAX(zeros[0], zeros[1]) <= pairs / 2 || MIN(zeros[0], zeros[1]) > pairs / 16)
        return NULL;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/* Converts until the input ends or is not valid. Returns errno, or 0. */
static int convert(iconv_t converter, const char **bytes, size_t *size, struct buffer *out)
{
    int problem;
    do {
        size_t room = MIN(*size, STREAM_CHUNK_SIZE) * 2 + 16;
        char *next = buffer_extend(out, room);
        problem = iconv(converter, (char **)bytes, size, &next, &room) == (size_t)-1 ? errno : 0;
        buffer_truncate(out, out->size - room);
    } while (problem == E2BIG);
    return problem;
}

/* Some code pages hold a letter back, in case an accent follows. */
static void flush(iconv_t converter, struct buffer *out)
{
    char rest[32], *next = rest;
    size_t room = sizeof rest;
    iconv(converter, NULL, NULL, &next, &room);
    buffer_add(out, rest, next - rest);
}

void encoding_convert(const char *label, const char *bytes, size_t size, struct buffer *out)
{
    iconv_t converter;
    if (!open_converter(label, &converter))
        return;
    size_t unit = strncasecmp(label, "UTF-16", 6) == 0 ? 2 : 1;
    while (convert(converter, &bytes, &size, out) && size >= unit) {
        buffer_add_text(out, "\xef\xbf\xbd");
        bytes += unit;
        size -= unit;
    }
    flush(converter, out);
    iconv_close(converter);
}

bool encoding_repair(const char *bytes, size_t size, struct buffer *out)
{
    iconv_t converter;
    if (!open_converter("CP1252", &converter))
        return false;
    bool likely = true;
    for (size_t at = 0, run = 0, length; at < size; at += MAX(length, 1)) {
        length = text_character(bytes + at, size - at);
        run = length == 1 ? 0 : run + !length;
        const char *byte = bytes + at;
        if (length) {
            buffer_add(out, byte, length);
        } else if (convert(converter, &byte, &(size_t){1}, out)) {
            buffer_add_text(out, "\xef\xbf\xbd");
            likely = false;
        }
        likely &= run < 4;
    }
    iconv_close(converter);
    return likely;
}

struct decoder {
    iconv_t converter;
    const char *label;
    size_t line;
};

static bool refill_decoded(struct stream *stream, struct error *error)
{
    enum {
        LONGEST_CHARACTER = 16
    };
    struct decoder *decoder = stream->state;
    struct stream *below = stream->below;
    if (!stream_fill(below, LONGEST_CHARACTER, error))
        return false;
    const char *bytes = stream_bytes(below);
    size_t left = stream_size(below), old = stream->data.size;
    int problem = convert(decoder->converter, &bytes, &left, &stream->data);
    stream_skip(below, stream_size(below) - left);
    for (size_t i = old; i < stream->data.size; i++)
        decoder->line += stream->data.data[i] == '\n';
    if (problem && (problem != EINVAL || below->ended || left >= LONGEST_CHARACTER))
        return FAIL(error, "%s:%zu: not valid %s; the file is cut off, or needs another --encoding",
                    stream->path, decoder->line, decoder->label);
    if ((stream->ended = below->ended))
        flush(decoder->converter, &stream->data);
    return true;
}

static void end_decoder(void *state)
{
    iconv_close(((struct decoder *)state)->converter);
    free(state);
}

/* Turns each CR that stands alone into LF. */
static bool refill_with_line_feeds(struct stream *stream, struct error *error)
{
    struct stream *below = stream->below;
    if (!stream_fill(below, 2, error))
        return false;
    const char *bytes = stream_bytes(below);
    size_t size = stream_size(below) - !below->ended;
    char *copy = buffer_extend(&stream->data, size);
    for (size_t i = 0; i < size; i++)
        copy[i] = (char)(bytes[i] == '\r' && bytes[i + 1] != '\n' ? '\n' : bytes[i]);
    stream_skip(below, size);
    stream->ended = below->ended;
    return true;
}

static bool has_lone_return(const char *bytes, size_t size)
{
    for (size_t i = 0; i + 1 < size; i++)
        if (bytes[i] == '\r' && bytes[i + 1] != '\n')
            return true;
    return false;
}

static bool check_not_binary(const struct stream *stream, struct error *error)
{
    static const struct mark marks[] = {
        {MARK("PK\3\4"), "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
        {MARK("\xd0\xcf\x11\xe0"), "an Excel workbook; save the sheet as CSV"},
        {MARK("\x1f\x8b"), "gzipped twice; pipe it through zcat"},
        {MARK("\xfd\x37zXZ"), "packed with xz; pipe it through xzcat"},
        {MARK("\x28\xb5\x2f\xfd"), "packed with zstd; pipe it through zstdcat"},
        {MARK("%PDF-"), "a PDF document; give a list of links"}};
    const char *bytes = stream_bytes(stream);
    size_t size = stream_size(stream);
    const char *what = find_mark(marks, COUNT_OF(marks), bytes, size);
    if (size >= 10 && text_starts(bytes, "BZh") && text_starts(bytes + 4, "1AY&SY"))
        what = "packed with bzip2; pipe it through bzcat";
    if (size >= 512 && text_starts(bytes + 257, "ustar") && memchr(bytes, '\0', 257))
        what = "a tar archive; unpack it";
    return !what || FAIL(error, "%s: this is %s", stream->path, what);
}

bool encoding_decode_stream(struct stream *stream, const char *label, struct error *error)
{
    if (!check_not_binary(stream, error))
        return false;
    const char *shown = encoding_of_start(stream_bytes(stream), stream_size(stream));
    label = shown ? shown : label;
    if (label && !encoding_is_utf8(label)) {
        struct decoder decoder = {.label = label, .line = 1};
        if (!open_converter(label, &decoder.converter))
            return FAIL(error, "%s: the encoding %s is not known here", stream->path, label);
        if (!stream_add_layer(stream, refill_decoded, memory_copy(&decoder, 1, sizeof decoder),
                              end_decoder, error))
            return false;
    }
    while (stream_starts(stream, "\xef\xbb\xbf"))
        stream_skip(stream, 3);
    return !has_lone_return(stream_bytes(stream), MIN(stream_size(stream), STREAM_CHUNK_SIZE)) ||
           stream_add_layer(stream, refill_with_line_feeds, NULL, NULL, error);
}
