#include "common/wire/channel/rotation.h"

#include <string.h>

static struct buffer signed_part(const struct records *records)
{
    struct buffer text = {0};
    struct codec codec = codec_writing(&text);
    code_label(&codec, &(uint8_t){LABEL_NEW_KEY});
    buffer_add(&text, records->handshake_hash, sizeof records->handshake_hash);
    return text;
}

static bool is_open_session(const struct channel *channel)
{
    return channel->encrypted && channel->purpose == FOR_SESSION &&
           channel->state == AWAITING_MESSAGES;
}

bool rotation_write(struct channel *channel, const struct identity *identity,
                    uint8_t body[NEW_KEY_SIZE])
{
    struct records *records = &channel->records;
    if (!is_open_session(channel) ||
        memcmp(records->own_key, identity->key.public, KEY_PUBLIC_SIZE) == 0)
        return false;
    struct buffer text = signed_part(records);
    memcpy(records->own_key, identity->key.public, KEY_PUBLIC_SIZE);
    memcpy(body, identity->key.public, KEY_PUBLIC_SIZE);
    identity->scheme->sign(&identity->key, text.data, text.size, body + KEY_PUBLIC_SIZE);
    buffer_free(&text);
    return true;
}

enum channel_event rotation_read(struct channel *channel, const struct identity *identity,
                                 const uint8_t *body, size_t size, struct error *error)
{
    if (!is_open_session(channel) || size < NEW_KEY_SIZE)
        return channel_fail(channel, FAULT_PROTOCOL, error);
    struct buffer text = signed_part(&channel->records);
    bool genuine = identity->scheme->verify(body, text.data, text.size, body + KEY_PUBLIC_SIZE);
    buffer_free(&text);
    memcpy(channel->peer_key, body, KEY_PUBLIC_SIZE);
    return genuine && channel_key_is_listed(channel, identity->roster)
               ? CHANNEL_MORE
               : channel_fail(channel, FAULT_PEER_KEY, error);
}
