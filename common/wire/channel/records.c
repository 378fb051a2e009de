#include "common/wire/channel/records.h"

#include <string.h>

#include "common/wire/channel/rotation.h"
#include "common/wire/message.h"

enum {
    PREFIX_SIZE = 2, /* the u16 size of the rest */
    HEADER_SIZE = 2, /* the type and `more`, which are encrypted with the body */
};

void record_write(struct records *records, uint8_t type, bool more, const uint8_t *body,
                  size_t size, struct buffer *out)
{
    size_t sealed = HEADER_SIZE + size + NOISE_TAG_SIZE;
    uint8_t *room = (uint8_t *)buffer_extend(out, PREFIX_SIZE + sealed);
    uint8_t *plain = room + PREFIX_SIZE;
    room[0] = (uint8_t)sealed;
    room[1] = (uint8_t)(sealed >> 8);
    plain[0] = type;
    plain[1] = more;
    memcpy(plain + HEADER_SIZE, body, size);
    noise_encrypt(&records->sending, plain, plain, HEADER_SIZE + size);
}

enum channel_event record_read(struct channel *channel, const struct identity *identity,
                               struct codec *in, struct error *error)
{
    const uint8_t *record = channel_collect(channel, in, PREFIX_SIZE);
    if (!record)
        return CHANNEL_MORE;
    size_t whole = PREFIX_SIZE + (record[0] | (size_t)record[1] << 8);
    size_t limit = channel->state == AWAITING_PROOF ? 0 : RECORD_LIMIT;
    if (whole < RECORD_OVERHEAD || whole > RECORD_OVERHEAD + limit)
        return channel_fail(channel, FAULT_TAMPERED, error);
    if (!(record = channel_collect(channel, in, whole)))
        return CHANNEL_MORE;

    uint8_t plain[HEADER_SIZE + RECORD_LIMIT];
    size_t size = whole - RECORD_OVERHEAD;
    if (!noise_decrypt(&channel->records.receiving, plain, record + PREFIX_SIZE,
                       HEADER_SIZE + size))
        return channel_fail(channel, FAULT_TAMPERED, error);
    buffer_free(&channel->head); /* an idle connection holds no room for a record */
    if (plain[0] == MESSAGE_NEW_KEY && !plain[1])
        return rotation_read(channel, identity, plain + HEADER_SIZE, size, error);
    if (plain[1] > 1 || !channel_begin_part(channel, plain[0], plain[1], size, RECORD_LIMIT))
        return channel_fail(channel, FAULT_PROTOCOL, error);
    if (size)
        buffer_add(&channel->message, plain + HEADER_SIZE, size);
    return channel_end_part(channel);
}
