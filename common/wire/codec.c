#include "common/wire/codec.h"

#include <assert.h>
#include <endian.h>
#include <string.h>

#include "common/graph/names.h"

static_assert(sizeof(double) == sizeof(uint64_t), "a double travels as its 64 bits");

struct codec codec_writing(struct buffer *out)
{
    assert(out); /* without it, the codec would be reading */
                 /* Room for a usual message, so that it need not grow field by field. */
    if (!out->data) {
        buffer_extend(out, 255);
        buffer_truncate(out, 0);
    }
    return (struct codec){.out = out};
}

struct codec codec_reading(const void *bytes, size_t size)
{
    return (struct codec){.at = bytes, .left = size};
}

struct codec codec_reading_blob(const struct blob *blob)
{
    return codec_reading(blob->data, blob->size);
}

void codec_require(struct codec *codec, bool condition)
{
    if (!condition && !codec->out) {
        codec->bad = true;
        codec->left = 0;
    }
}

static const uint8_t *take(struct codec *codec, size_t size)
{
    codec_require(codec, size <= codec->left);
    if (codec->bad)
        return NULL;
    codec->at += size;
    codec->left -= size;
    return codec->at - size;
}

void code_bytes(struct codec *codec, void *bytes, size_t size)
{
    if (codec->out) {
        buffer_add(codec->out, bytes, size);
        return;
    }
    const uint8_t *source = take(codec, size);
    if (source)
        memcpy(bytes, source, size);
    else
        memset(bytes, 0, size);
}

void code_u8(struct codec *codec, uint8_t *number)
{
    code_bytes(codec, number, 1);
}

/* Writing never stores through the pointer, so that threads may share what is written. */
void code_u32(struct codec *codec, uint32_t *number)
{
    uint32_t little = codec->out ? htole32(*number) : 0;
    code_bytes(codec, &little, sizeof little);
    if (!codec->out)
        *number = le32toh(little);
}

void code_u64(struct codec *codec, uint64_t *number)
{
    uint64_t little = codec->out ? htole64(*number) : 0;
    code_bytes(codec, &little, sizeof little);
    if (!codec->out)
        *number = le64toh(little);
}

void code_bool(struct codec *codec, bool *truth)
{
    uint8_t byte = codec->out && *truth;
    code_u8(codec, &byte);
    codec_require(codec, byte <= 1);
    if (!codec->out)
        *truth = byte == 1;
}

void code_double(struct codec *codec, double *number)
{
    uint64_t bits = 0;
    if (codec->out)
        memcpy(&bits, number, sizeof bits);
    code_u64(codec, &bits);
    if (!codec->out)
        memcpy(number, &bits, sizeof bits);
}

void code_within(struct codec *codec, double *number, double least, double most)
{
    code_double(codec, number);
    codec_require(codec, *number >= least && *number <= most);
}

void code_text(struct codec *codec, const char **text, size_t limit)
{
    uint32_t size = codec->out && *text ? (uint32_t)strnlen(*text, limit) : 0;
    code_u32(codec, &size);
    if (codec->out) {
        buffer_add(codec->out, *text, size);
        buffer_add(codec->out, "", 1);
        return;
    }
    codec_require(codec, size <= limit);
    const char *bytes = (const char *)take(codec, (size_t)size + 1);
    codec_require(codec, bytes && memchr(bytes, '\0', (size_t)size + 1) == bytes + size);
    *text = codec->bad ? "" : bytes;
}

void code_name(struct codec *codec, const char **name)
{
    struct error ignored;
    code_text(codec, name, NAME_LIMIT);
    if (!codec->out && !codec->bad)
        codec_require(codec, name_check(*name, strlen(*name), &ignored));
}

void code_blob(struct codec *codec, struct blob **blob)
{
    uint32_t size = codec->out && *blob ? (uint32_t)(*blob)->size : 0;
    code_u32(codec, &size);
    if (codec->out) {
        buffer_add(codec->out, size ? (*blob)->data : NULL, size);
        return;
    }
    const uint8_t *bytes = take(codec, size);
    struct buffer copy = {0};
    if (bytes && size)
        buffer_add(&copy, bytes, size);
    *blob = copy.size ? blob_of(&copy) : NULL;
}

void *code_list(struct codec *codec, void *items, uint32_t *count, size_t size, size_t item_size)
{
    assert(item_size > 0);
    code_u32(codec, count);
    if (codec->out)
        return items;
    codec_require(codec, *count <= codec->left / item_size);
    if (codec->bad)
        *count = 0;
    return memory_zeroed(*count, size);
}

void code_u32_list(struct codec *codec, uint32_t **numbers, uint32_t *count)
{
    CODE_LIST(codec, *numbers, *count, 4);
    for (uint32_t i = 0; i < *count; i++)
        code_u32(codec, &(*numbers)[i]);
}

void code_rising_list(struct codec *codec, uint32_t **numbers, uint32_t *count)
{
    code_u32_list(codec, numbers, count);
    for (uint32_t i = 1; i < *count; i++)
        codec_require(codec, (*numbers)[i - 1] < (*numbers)[i]);
}
