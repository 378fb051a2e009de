#include "common/result/state_file.h"

#include "common/wire/envelope.h"
#include "common/wire/message.h"
#include "common/wire/terms.h"

static const char magic[] = "aggpr ranks\n";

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
        code_u64(codec, &result->edition);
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
    struct result_header header = result->header;
    uint32_t version = result_has_terms(result) ? RESULT_VERSION : 1;
    struct codec codec = envelope_begin(out, magic, version);
    code_header(&codec, version, &header);
    code_content(&codec, version, (struct result *)result);
    envelope_end(out);
}

struct result *result_read(const void *bytes, size_t size, struct error *error)
{
    struct codec codec;
    struct result_header header = {0};
    uint32_t version;
    if (!envelope_open(&codec, &version, magic, RESULT_VERSION, codec_reading(bytes, size), error))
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
