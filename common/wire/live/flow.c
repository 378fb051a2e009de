#include "common/wire/live/flow.h"

#include <math.h>

#include "common/wire/message.h"

void code_flow_version(struct codec *codec, struct flow_version *version)
{
    code_u64(codec, &version->series);
    code_within(codec, &version->odometer, 0, VALUE_LIMIT);
}

void code_flow_receipt(struct codec *codec, struct flow_receipt *receipt)
{
    code_flow_version(codec, &receipt->version);
    code_within(codec, &receipt->total, 0, VALUE_LIMIT);
    code_bytes(codec, receipt->signature, SIGNATURE_SIZE);
}

static void code_flow(struct codec *codec, struct flow *flow)
{
    uint32_t handles = flow->count;
    code_u64(codec, &flow->pair);
    code_flow_receipt(codec, &flow->receipt);
    code_rising_list(codec, &flow->handles, &handles);
    CODE_LIST(codec, flow->values, flow->count, 8);
    for (uint32_t i = 0; i < flow->count; i++)
        code_within(codec, &flow->values[i], 0, VALUE_LIMIT);
    codec_require(codec, handles == flow->count && flow->receipt.version.series != 0);
}

static struct buffer signed_part(struct flow_receipt receipt, uint64_t federation, uint64_t sender,
                                 uint64_t recipient)
{
    struct buffer text = {0};
    struct codec codec = codec_writing(&text);
    code_label(&codec, &(uint8_t){LABEL_FLOW_RECEIPT});
    code_u64(&codec, &federation);
    code_u64(&codec, &sender);
    code_u64(&codec, &recipient);
    code_flow_version(&codec, &receipt.version);
    code_double(&codec, &receipt.total);
    return text;
}

struct blob *flow_write(struct flow *flow, const struct identity *identity, uint64_t recipient)
{
    flow->receipt.total = sum_of(flow->values, flow->count);
    struct buffer text =
        signed_part(flow->receipt, identity->roster->id, identity_member(identity)->id, recipient);
    identity->scheme->sign(&identity->key, text.data, text.size, flow->receipt.signature);
    buffer_truncate(&text, 0);
    struct codec codec = codec_writing(&text);
    code_flow(&codec, flow);
    return blob_of(&text);
}

bool flow_read(struct flow *flow, const struct blob *message)
{
    *flow = (struct flow){0};
    if (!message)
        return false;
    struct codec codec = codec_reading_blob(message);
    code_flow(&codec, flow);
    double total = sum_of(flow->values, flow->count);
    if (!codec.bad && fabs(total - flow->receipt.total) <= 1e-12 * total)
        return true;
    flow_free(flow);
    return false;
}

void flow_free(struct flow *flow)
{
    free(flow->handles);
    free(flow->values);
    *flow = (struct flow){0};
}

bool flow_receipt_verify(const struct flow_receipt *receipt, const struct identity *identity,
                         uint64_t sender, uint64_t recipient)
{
    uint32_t member = roster_find(identity->roster, sender);
    struct buffer text = signed_part(*receipt, identity->roster->id, sender, recipient);
    bool genuine = member != NONE &&
                   identity_verify(identity, member, text.data, text.size, receipt->signature);
    buffer_free(&text);
    return genuine;
}
