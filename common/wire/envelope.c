#include "common/wire/envelope.h"

#include <string.h>

#include "common/base/digest.h"

struct codec envelope_begin(struct buffer *out, const char *magic, uint32_t version)
{
    struct codec codec = codec_writing(out);
    buffer_truncate(out, 0);
    buffer_add_text(out, magic);
    code_u32(&codec, &version);
    return codec;
}

void envelope_end(struct buffer *out)
{
    uint8_t checksum[DIGEST_SIZE];
    full_digest(checksum, out->data, out->size);
    buffer_add(out, checksum, sizeof checksum);
}

uint64_t envelope_digest(const struct buffer *file)
{
    uint64_t digest;
    memcpy(&digest, file->data + file->size - sizeof digest, sizeof digest);
    return digest;
}

bool envelope_open(struct codec *content, uint32_t *version, const char *magic, uint32_t latest,
                   struct codec file, struct error *error)
{
    uint8_t checksum[DIGEST_SIZE];
    size_t magic_size = strlen(magic);
    if (file.left < magic_size + 4 + DIGEST_SIZE || memcmp(file.at, magic, magic_size) != 0)
        return FAIL(error, "it is damaged: it does not start as a state file does");
    size_t size = file.left - DIGEST_SIZE;
    full_digest(checksum, file.at, size);
    if (memcmp(checksum, file.at + size, sizeof checksum) != 0)
        return FAIL(error, "it is damaged: its checksum is wrong");
    *content = codec_reading(file.at + magic_size, size - magic_size);
    code_u32(content, version);
    return (*version >= 1 && *version <= latest) ||
           FAIL(error, "it has version %u, and only 1 to %u are known here", *version, latest);
}
