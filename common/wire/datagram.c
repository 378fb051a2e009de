#include "common/wire/datagram.h"

#include <assert.h>

enum {
    ACK_SIZE = LABEL_SIZE + 13 + ACK_ECHO_SIZE
};

static_assert(DATAGRAM_HEADER_SIZE == 49 && DATAGRAM_ENTRY_LIMIT == 90 && ACK_SIZE == 34,
              "the protocol fixes these");
static_assert(ACK_SIZE < DATAGRAM_HEADER_SIZE + SIGNATURE_SIZE,
              "a forged source address must not draw more bytes than were sent");

static void code_datagram(struct codec *codec, struct datagram *datagram)
{
    code_label(codec, &datagram->kind);
    codec_require(codec, datagram->kind == (datagram->count ? LABEL_VALUES : LABEL_PROBE));
    code_u64(codec, &datagram->federation);
    code_u64(codec, &datagram->sender);
    code_u64(codec, &datagram->recipient);
    code_u64(codec, &datagram->grouping);
    code_u32(codec, &datagram->epoch);
    code_u64(codec, &datagram->serial);
    for (uint32_t i = 0; i < datagram->count && !codec->bad; i++) {
        code_u32(codec, &datagram->entries[i].group);
        code_double(codec, &datagram->entries[i].value);
    }
}

void datagram_write(struct datagram *datagram, const struct identity *identity, struct buffer *out)
{
    assert(datagram->count <= DATAGRAM_ENTRY_LIMIT);
    assert(datagram->kind == (datagram->count ? LABEL_VALUES : LABEL_PROBE));
    struct codec codec = codec_writing(out);
    datagram->federation = identity->roster->id;
    datagram->sender = identity_member(identity)->id;
    buffer_truncate(out, 0);
    code_datagram(&codec, datagram);
    identity_append_signature(identity, out);
    assert(out->size ==
           DATAGRAM_HEADER_SIZE + datagram->count * DATAGRAM_ENTRY_SIZE + SIGNATURE_SIZE);
}

bool datagram_read(struct datagram *datagram, const uint8_t *bytes, size_t size)
{
    size_t overhead = DATAGRAM_HEADER_SIZE + SIGNATURE_SIZE;
    if (size < overhead || size > DATAGRAM_LIMIT || (size - overhead) % DATAGRAM_ENTRY_SIZE)
        return false;
    struct codec codec = codec_reading(bytes, size);
    datagram->count = (uint32_t)((size - overhead) / DATAGRAM_ENTRY_SIZE);
    code_datagram(&codec, datagram);
    return !codec.bad;
}

static void code_ack(struct codec *codec, struct ack *ack)
{
    uint8_t kind = LABEL_ACK;
    code_label(codec, &kind);
    codec_require(codec, kind == LABEL_ACK);
    code_u64(codec, &ack->member);
    code_bool(codec, &ack->late);
    code_u32(codec, &ack->epoch);
    code_bytes(codec, ack->echo, sizeof ack->echo);
}

void ack_write(struct ack *ack, struct buffer *out)
{
    struct codec codec = codec_writing(out);
    buffer_truncate(out, 0);
    code_ack(&codec, ack);
    assert(out->size == ACK_SIZE);
}

bool ack_read(struct ack *ack, const uint8_t *bytes, size_t size)
{
    struct codec codec = codec_reading(bytes, size);
    code_ack(&codec, ack);
    return !codec.bad && codec.left == 0;
}
