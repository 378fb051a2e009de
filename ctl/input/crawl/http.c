#include "ctl/input/crawl/http.h"

#include <brotli/decode.h>
#include <ctype.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

#include "common/base/memory.h"
#include "common/base/text.h"
#include "ctl/input/html/markup.h"

enum {
    PIECE = 1 << 16,
    CODING_LIMIT = 4,
};

size_t http_head_size(const char *bytes, size_t size)
{
    const char *end = bytes + size;
    for (const char *at = bytes; (at = memchr(at, '\n', end - at));) {
        at++;
        size_t skip = at < end && *at == '\r';
        if (at + skip < end && at[skip] == '\n')
            return at + skip + 1 - bytes;
    }
    return 0;
}

unsigned http_status(const char *head)
{
    unsigned long status = strtoul(head + strcspn(head, " \n"), NULL, 10);
    return text_starts(head, "HTTP/") && status < 1000 ? (unsigned)status : 0;
}

char *http_field(const char *head, const char *name, bool all)
{
    struct buffer value = {0};
    size_t size = strlen(name);
    for (const char *at = head; (all || !value.size) && (at = strchr(at, '\n'));) {
        at++;
        if (strncasecmp(at, name, size) != 0 || at[size] != ':')
            continue;
        buffer_add_text(&value, value.size ? "," : "");
        for (at += size;; at++) { /* a line that starts with a space goes on with the last */
            at += 1 + strspn(at + 1, " \t");
            const char *end = strchrnul(at, '\n'), *last = end;
            while (last > at && isspace((unsigned char)last[-1]))
                last--;
            buffer_add(&value, at, last - at);
            at = end;
            if (!*at || (at[1] != ' ' && at[1] != '\t'))
                break;
        }
    }
    return value.data ? value.data : text_copy("");
}

/* The size in a chunk's first line, and where its data starts; or false. */
static bool read_chunk_line(const char *at, const char *end, size_t *size, const char **data)
{
    char *rest;
    const char *stop = memchr(at, '\n', end - at);
    if (!stop || !isxdigit((unsigned char)*at))
        return false;
    *size = strtoul(at, &rest, 16);
    rest += strspn(rest, " \t\r");
    *data = stop + 1;
    return rest == stop || *rest == ';';
}

static enum http_body join_chunks(struct buffer *body)
{
    const char *at = buffer_text(body), *end = at + body->size;
    size_t size, joined = 0;
    if (!read_chunk_line(at, end, &size, &(const char *){NULL}))
        return BODY_WHOLE; /* some crawlers join the chunks, and keep the header */
    while (read_chunk_line(at, end, &size, &at) && size) {
        size_t present = MIN(size, (size_t)(end - at));
        memmove(body->data + joined, at, present);
        joined += present;
        at += present;
        at += strspn(at, "\r\n");
        size = 1; /* stays so if the next line is no chunk's */
    }
    buffer_truncate(body, joined);
    return size ? BODY_DAMAGED : BODY_WHOLE;
}

static bool inflate_all(const struct buffer *packed, struct buffer *out, size_t limit)
{
    const unsigned char *bytes = (const unsigned char *)buffer_text(packed);
    /* Servers send "deflate" with and without zlib's header. */
    bool wrapped =
        packed->size >= 2 && ((bytes[0] == 0x1f && bytes[1] == 0x8b) ||
                              ((bytes[0] & 15) == 8 && (bytes[0] << 8 | bytes[1]) % 31 == 0));
    z_stream stream = {.next_in = bytes, .avail_in = (uInt)packed->size};
    int code = inflateInit2(&stream, wrapped ? 32 + MAX_WBITS : -MAX_WBITS);
    while (code == Z_OK && out->size <= limit) {
        stream.next_out = (Bytef *)buffer_extend(out, PIECE);
        stream.avail_out = PIECE;
        code = inflate(&stream, Z_NO_FLUSH);
        buffer_truncate(out, out->size - stream.avail_out);
        if (code == Z_STREAM_END && stream.avail_in && *stream.next_in == 0x1f)
            code = inflateReset(&stream);
    }
    inflateEnd(&stream);
    return code == Z_STREAM_END;
}

static bool unbrotli(const struct buffer *packed, struct buffer *out, size_t limit)
{
    BrotliDecoderState *state = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    BrotliDecoderResult result = BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT;
    const uint8_t *bytes = (const uint8_t *)buffer_text(packed);
    size_t left = packed->size;
    while (state && result == BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT && out->size <= limit) {
        size_t room = PIECE;
        uint8_t *next = (uint8_t *)buffer_extend(out, room);
        result = BrotliDecoderDecompressStream(state, &left, &bytes, &room, &next, NULL);
        buffer_truncate(out, out->size - room);
    }
    BrotliDecoderDestroyInstance(state);
    return result == BROTLI_DECODER_RESULT_SUCCESS;
}

static enum http_body undo(const char *coding, struct buffer *body, size_t limit)
{
    if (strcasestr(coding, "chunked"))
        return join_chunks(body);
    /* Some crawlers unpack the body too, and keep the header. */
    if (!*coding || strcasestr(coding, "identity") || body->size == 0 ||
        markup_sniff(body->data, body->size))
        return BODY_WHOLE;
    bool zlib = strcasestr(coding, "gzip") || strcasestr(coding, "deflate");
    if (!zlib && strcasecmp(coding, "br") != 0)
        return BODY_DAMAGED;
    struct buffer plain = {0};
    bool whole = zlib ? inflate_all(body, &plain, limit) : unbrotli(body, &plain, limit);
    buffer_free(body);
    *body = plain;
    return body->size > limit ? BODY_TOO_LARGE : whole ? BODY_WHOLE : BODY_DAMAGED;
}

enum http_body http_decode(const char *head, struct buffer *body, size_t limit)
{
    char *content = http_field(head, "Content-Encoding", true);
    char *transfer = http_field(head, "Transfer-Encoding", true);
    char *codings = text_format(",%s,%s", content, transfer), *comma;
    enum http_body worst = BODY_WHOLE;
    /* They are listed in the order in which they were applied. */
    for (int count = 0; worst != BODY_TOO_LARGE && (comma = strrchr(codings, ',')); count++) {
        enum http_body result = count < CODING_LIMIT
                                    ? undo(comma + 1 + strspn(comma + 1, " \t"), body, limit)
                                    : BODY_DAMAGED;
        worst = MAX(worst, result);
        *comma = '\0';
    }
    free(content);
    free(transfer);
    free(codings);
    return worst;
}
