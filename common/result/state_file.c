#include "common/result/state_file.h"

#include <sodium.h>
#include <string.h>

#include "common/wire/message.h"
#include "common/wire/terms.h"

static const char magic[] = "aggpr ranks\n";
enum {
    MAGIC_SIZE = sizeof magic - 1,
    CHECKSUM_SIZE = 32,
};

static void code_names(struct codec *codec, struct names *names)
{
    uint32_t count = names->count;
    code_u32(codec, &count);
    for (uint32_t i = 0; i < count && !codec->bad; i++) {
        const char *name = codec->out ? names_text(names, i) : NULL;
        code_name(codec, &name);
        if (!codec->out && !codec->bad)
            codec_require(codec, names_add_text(names, name) == i);
    }
}

static void code_header(struct codec *codec, uint32_t version, struct result_header *header)
{
    code_result_header(codec, header);
    if (version >= 2)
        code_result_notes(codec, header);
}

static void code_content(struct codec *codec, uint32_t version, struct result *result)
{
    uint32_t values = result->pages.count, arrivals = (uint32_t)result->arrival_count;
    code_within(codec, &result->damping, 0, 1);
    if (version >= 2) {
        code_terms(codec, &result->terms);
        codec_require(codec,
                      result->terms.roster && result->terms.roster->damping == result->damping);
    }
    code_names(codec, &result->pages);
    code_names(codec, &result->members);
    double *value = code_list(codec, result->values, &values, sizeof *value, 8);
    codec_require(codec, values == result->pages.count);
    for (uint32_t i = 0; i < values; i++)
        code_within(codec, &value[i], -VALUE_LIMIT, VALUE_LIMIT);
    struct arrival *arrival = code_list(codec, result->arrivals, &arrivals, sizeof *arrival, 16);
    for (uint32_t i = 0; i < arrivals; i++) {
        code_u32(codec, &arrival[i].page);
        code_u32(codec, &arrival[i].member);
        code_within(codec, &arrival[i].value, -VALUE_LIMIT, VALUE_LIMIT);
        codec_require(codec, arrival[i].page < values && arrival[i].member < result->members.count);
    }
    if (!codec->out) {
        result->values = value;
        result->arrivals = arrival;
        result->arrival_count = result->arrival_capacity = arrivals;
    }
}

void result_write(const struct result *result, struct buffer *out)
{
    struct codec codec = codec_writing(out);
    struct result_header header = result->header;
    uint32_t version = result_has_terms(result) ? RESULT_VERSION : 1;
    uint8_t checksum[CHECKSUM_SIZE];
    buffer_truncate(out, 0);
    buffer_add_text(out, magic);
    code_u32(&codec, &version);
    code_header(&codec, version, &header);
    code_content(&codec, version, (struct result *)result);
    crypto_generichash(checksum, sizeof checksum, (const uint8_t *)out->data, out->size, NULL, 0);
    buffer_add(out, checksum, sizeof checksum);
}

static bool check_envelope(struct codec *codec, uint32_t *version, const uint8_t *bytes,
                           size_t size, struct error *error)
{
    uint8_t checksum[CHECKSUM_SIZE];
    if (size < MAGIC_SIZE + 4 + CHECKSUM_SIZE || memcmp(bytes, magic, MAGIC_SIZE) != 0)
        return FAIL(error, "it is damaged: it does not start as a state file does");
    size -= CHECKSUM_SIZE;
    crypto_generichash(checksum, sizeof checksum, bytes, size, NULL, 0);
    if (memcmp(checksum, bytes + size, sizeof checksum) != 0)
        return FAIL(error, "it is damaged: its checksum is wrong");
    *codec = codec_reading(bytes + MAGIC_SIZE, size - MAGIC_SIZE);
    code_u32(codec, version);
    return (*version >= 1 && *version <= RESULT_VERSION) ||
           FAIL(error, "it has version %u, and only 1 to %d are known here", *version,
                RESULT_VERSION);
}

struct result *result_read(const void *bytes, size_t size, struct error *error)
{
    struct codec codec;
    struct result_header header = {0};
    uint32_t version;
    if (!check_envelope(&codec, &version, bytes, size, error))
        return NULL;
    code_header(&codec, version, &header);
    struct result *result = result_new_empty(&header);
    code_content(&codec, version, result);
    if (!codec.bad && codec.left == 0 && header.total > 0)
        return result;
    result_release(result);
    error_format(error, "it is damaged: its content makes no sense");
    return NULL;
}
