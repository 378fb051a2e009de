/* The binary encoding of messages. A codec is either writing or reading. One function, named
 * code_..., describes a format and does both, so the two cannot disagree. Numbers are
 * little-endian; doubles are IEEE 754.
 *
 * A read past the end, or of a value that isn't allowed, sets `bad` and gives zeros from then on.
 * So a format function needs no checks of its own, and its caller looks at `bad` once. Values are
 * not checked when writing. */
#pragma once

#include <stdint.h>

#include "common/base/blob.h"

struct codec {
    struct buffer *out; /* NULL when reading */
    const uint8_t *at;  /* when reading: the next byte */
    size_t left;        /* and how many remain */
    bool bad;
};

struct codec codec_writing(struct buffer *out);
struct codec codec_reading(const void *bytes, size_t size);
struct codec codec_reading_blob(const struct blob *blob);
/* When reading, sets `bad` unless the condition holds. */
void codec_require(struct codec *codec, bool condition);

void code_bytes(struct codec *codec, void *bytes, size_t size);
void code_u8(struct codec *codec, uint8_t *number);
void code_u32(struct codec *codec, uint32_t *number);
void code_u64(struct codec *codec, uint64_t *number);
void code_bool(struct codec *codec, bool *truth);
/* Any double at all. */
void code_double(struct codec *codec, double *number);
/* A double from `least` to `most`. */
void code_within(struct codec *codec, double *number, double least, double most);
/* Text of at most `limit` bytes, as a u32 size, the bytes and a NUL. Longer text is cut when
 * writing. What is read points into the input. */
void code_text(struct codec *codec, const char **text, size_t limit);
/* Text that passes name_check. */
void code_name(struct codec *codec, const char **name);

/* A u32 size and so many bytes. No bytes stand for NULL. After reading, the caller releases it. */
void code_blob(struct codec *codec, struct blob **blob);

/* The start of a list: its u32 count. The caller then codes the items.
 *
 * When writing, returns `items`. When reading, returns `*count` zeroed items of `size` bytes, for
 * the caller to free. `item_size` is the least that one item takes on the wire, so a count that the
 * input has no room for is refused before anything is allocated. */
void *code_list(struct codec *codec, void *items, uint32_t *count, size_t size, size_t item_size);
#define CODE_LIST(codec, items, count, item_size)                                                  \
    ((items) = code_list(codec, (void *)(items), &(count), sizeof(__typeof__(*(items))), item_size))
void code_u32_list(struct codec *codec, uint32_t **numbers, uint32_t *count);
/* The same, where each number must be above the one before. */
void code_rising_list(struct codec *codec, uint32_t **numbers, uint32_t *count);
