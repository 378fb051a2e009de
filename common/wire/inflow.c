#include "common/wire/inflow.h"

#include <assert.h>
#include <sodium.h>

#include "common/wire/message.h"

void code_inflow(struct codec *codec, struct inflow *inflow)
{
    code_u64(codec, &inflow->job);
    code_u32(codec, &inflow->round);
    code_u64(codec, &inflow->pair);
    code_within(codec, &inflow->receipt.total, -VALUE_LIMIT, VALUE_LIMIT);
    code_bytes(codec, inflow->receipt.signature, SIGNATURE_SIZE);
    code_rising_list(codec, &inflow->handles, &inflow->handle_count);
    CODE_LIST(codec, inflow->values, inflow->count, 8);
    for (uint32_t i = 0; i < inflow->count; i++)
        code_within(codec, &inflow->values[i], -VALUE_LIMIT, VALUE_LIMIT);
}

void inflow_free(struct inflow *inflow)
{
    free(inflow->handles);
    free(inflow->values);
    *inflow = (struct inflow){0};
}

static struct buffer signed_part(struct receipt receipt, uint64_t federation, uint64_t job,
                                 uint32_t round, uint64_t recipient)
{
    struct buffer text = {0};
    struct codec codec = codec_writing(&text);
    code_label(&codec, &(uint8_t){LABEL_RECEIPT});
    code_u64(&codec, &federation);
    code_u64(&codec, &receipt.sender);
    code_u64(&codec, &recipient);
    code_u64(&codec, &job);
    code_u32(&codec, &round);
    code_double(&codec, &receipt.total);
    return text;
}

static void sign(struct receipt *receipt, const struct identity *identity, uint64_t job,
                 uint32_t round, uint64_t recipient)
{
    receipt->sender = identity_member(identity)->id;
    struct buffer text = signed_part(*receipt, identity->roster->id, job, round, recipient);
    identity->scheme->sign(&identity->key, text.data, text.size, receipt->signature);
    buffer_free(&text);
}

struct blob *inflow_write(struct inflow *inflow, const struct identity *signer, uint64_t recipient)
{
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    assert(inflow->handle_count == 0 || inflow->handle_count == inflow->count);
    inflow->receipt = (struct receipt){.total = sum_of(inflow->values, inflow->count)};
    if (signer)
        sign(&inflow->receipt, signer, inflow->job, inflow->round, recipient);
    code_inflow(&codec, inflow);
    return blob_of(&out);
}

static void code_receipt_message(struct codec *codec, uint64_t *job, struct receipt *receipt)
{
    code_u64(codec, job);
    code_bytes(codec, receipt->signature, SIGNATURE_SIZE);
}

struct blob *receipt_message(const struct identity *identity, uint64_t job, uint32_t round,
                             uint64_t recipient, double total)
{
    struct receipt receipt = {.total = total};
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    sign(&receipt, identity, job, round, recipient);
    code_receipt_message(&codec, &job, &receipt);
    return blob_of(&out);
}

void receipt_take_signature(struct receipt *receipt, const struct blob *message)
{
    struct codec codec = codec_reading_blob(message);
    code_receipt_message(&codec, &(uint64_t){0}, receipt);
}

bool receipt_is_signed(const struct receipt *receipt)
{
    return !sodium_is_zero(receipt->signature, SIGNATURE_SIZE);
}

bool receipt_verify(const struct receipt *receipt, const struct identity *identity, uint64_t job,
                    uint32_t round, uint64_t recipient)
{
    uint32_t member = roster_find(identity->roster, receipt->sender);
    struct buffer text = signed_part(*receipt, identity->roster->id, job, round, recipient);
    bool genuine = member != NONE &&
                   identity_verify(identity, member, text.data, text.size, receipt->signature);
    buffer_free(&text);
    return genuine;
}
