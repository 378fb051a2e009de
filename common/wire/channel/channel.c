#include "common/wire/channel/channel.h"

#include <assert.h>
#include <sodium.h>

#include "common/wire/channel/greeting.h"
#include "common/wire/channel/rotation.h"
#include "common/wire/message.h"

static size_t part_limit(bool encrypted)
{
    return encrypted ? RECORD_LIMIT : FRAME_LIMIT;
}

size_t channel_wire_size(size_t size, bool encrypted)
{
    size_t parts = size ? (size - 1) / part_limit(encrypted) + 1 : 1;
    return size + parts * (encrypted ? RECORD_OVERHEAD : FRAME_HEADER_SIZE);
}

void channel_init(struct channel *channel, const uint8_t random[CHANNEL_RANDOM_SIZE])
{
    *channel = (struct channel){.state = AWAITING_CALL, .message_limit = MESSAGE_LIMIT};
    greeting_init(channel, random);
}

void channel_call(struct channel *channel, const struct identity *identity,
                  enum channel_purpose purpose, uint64_t peer, uint64_t session, struct buffer *out)
{
    assert(channel->state == AWAITING_CALL && channel->head.size == 0);
    channel->purpose = purpose;
    channel->peer = peer;
    if (purpose == FOR_VISIT)
        channel->message_limit = VISIT_MESSAGE_LIMIT;
    greeting_call(channel, identity, session, out);
}

void channel_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                    struct buffer *out)
{
    assert(channel->state == AWAITING_CALL);
    greeting_answer(channel, identity, session, out);
}

void channel_refuse(struct channel *channel, enum channel_fault fault, struct buffer *out,
                    struct error *error)
{
    assert(channel->state == AWAITING_CALL);
    greeting_refuse(channel, fault, out, error);
}

void channel_free(struct channel *channel)
{
    greeting_free(channel);
    buffer_free(&channel->message);
    buffer_free(&channel->head);
    sodium_memzero(&channel->records, sizeof channel->records);
}

static void announce_new_key(struct channel *channel, const struct identity *identity,
                             struct buffer *out)
{
    uint8_t body[NEW_KEY_SIZE];
    if (rotation_write(channel, identity, body))
        record_write(&channel->records, MESSAGE_NEW_KEY, false, body, sizeof body, out);
}

bool channel_write(struct channel *channel, const struct identity *identity, uint8_t type,
                   const struct blob *message, size_t *offset, struct buffer *out)
{
    assert(channel->state >= AWAITING_MESSAGES && *offset <= message->size);
    size_t left = message->size - *offset, size = MIN(left, part_limit(channel->encrypted));
    const uint8_t *body = size ? message->data + *offset : (const uint8_t *)"";
    if (type != MESSAGE_PROOF)
        announce_new_key(channel, identity, out);
    if (channel->encrypted)
        record_write(&channel->records, type, left > size, body, size, out);
    else
        frame_write(&channel->frames, identity, type, left > size, body, size, out);
    *offset += size;
    return left == size;
}

static enum channel_fault present_fault(const struct channel *channel,
                                        const struct identity *identity)
{
    const struct roster *roster = identity->roster;
    if (channel->state == AWAITING_CALL || channel->purpose == FOR_VISIT)
        return 0;
    if (channel->greeted.federation != roster->id || channel->greeted.damping != roster->damping ||
        channel->greeted.dangling != roster->dangling)
        return FAULT_SETTINGS;
    if (channel->state < AWAITING_PROOF)
        return 0;
    if (channel->encrypted)
        return channel_key_is_listed(channel, roster) ? 0 : FAULT_PEER_KEY;
    return identity->requires_encryption ? FAULT_CLEAR : 0;
}

bool channel_check(struct channel *channel, const struct identity *identity, struct error *error)
{
    enum channel_fault fault = present_fault(channel, identity);
    if (fault)
        channel_fail(channel, fault, error);
    return !fault;
}

enum channel_event channel_read(struct channel *channel, const struct identity *identity,
                                struct codec *in, struct buffer *out, struct error *error)
{
    assert(!in->out);
    if (!channel_check(channel, identity, error))
        return CHANNEL_FAILED;
    if (channel->state == AWAITING_NOTHING)
        return channel_fail(channel, FAULT_PROTOCOL, error);
    announce_new_key(channel, identity, out); /* for a connection that we only read from */
    if (channel->state >= AWAITING_PROOF)
        return channel->encrypted ? record_read(channel, identity, in, error)
                                  : frame_read(channel, identity, in, error);

    enum channel_event event = greeting_read(channel, identity, in, out, error);
    if (event == CHANNEL_OPENED)
        channel_write(channel, identity,
                      channel->purpose == FOR_TERMS ? MESSAGE_ASK_TERMS : MESSAGE_PROOF,
                      &(struct blob){0}, &(size_t){0}, out);
    return event;
}
