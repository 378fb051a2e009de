#include "common/wire/channel/frames.h"

#include <assert.h>
#include <string.h>

/* A frame's header, without its signature. */
struct frame {
    uint8_t type;
    bool more;
    uint32_t size;
    uint8_t digest[DIGEST_SIZE];
};

static void code_frame(struct codec *codec, struct frame *frame)
{
    code_u8(codec, &frame->type);
    code_bool(codec, &frame->more);
    code_u32(codec, &frame->size);
    code_bytes(codec, frame->digest, sizeof frame->digest);
}

/* What a frame's signature covers: its header, and its place in this one connection. */
static struct buffer signed_part(struct frame *frame, uint8_t *sender_nonce,
                                 uint8_t *recipient_nonce, uint64_t position)
{
    struct buffer text = {0};
    struct codec codec = codec_writing(&text);

    code_label(&codec, &(uint8_t){LABEL_FRAME});
    code_bytes(&codec, sender_nonce, NONCE_SIZE);
    code_bytes(&codec, recipient_nonce, NONCE_SIZE);
    code_u64(&codec, &position);
    code_frame(&codec, frame);
    return text;
}

void frame_write(struct frames *frames, const struct identity *identity, uint8_t type, bool more,
                 const uint8_t *body, size_t size, struct buffer *out)
{
    struct frame frame = {type, more, .size = (uint32_t)size};
    full_digest(frame.digest, body, size);
    struct buffer text = signed_part(&frame, frames->nonce, frames->peer_nonce, frames->sent++);
    identity_append_signature(identity, &text);
    /* The signed text ends with the header's fields and the signature, which are all that is
     * sent. */
    buffer_add(out, text.data + text.size - FRAME_HEADER_SIZE, FRAME_HEADER_SIZE);
    buffer_add(out, body, size);
    buffer_free(&text);
}

/* Whether the peer has signed the header of the latest frame, which is in `head`. The key is looked
 * up each time, so one that is taken out of the roster stops working at once. */
static bool is_header_genuine(struct channel *channel, const struct identity *identity)
{
    struct frames *frames = &channel->frames;
    struct frame frame;
    struct codec codec = codec_reading(channel->head.data, FRAME_HEADER_SIZE);
    code_frame(&codec, &frame);
    assert(codec.left == SIGNATURE_SIZE);
    uint32_t member = roster_find(identity->roster, channel->peer);
    struct buffer text =
        signed_part(&frame, frames->peer_nonce, frames->nonce, frames->received - 1);
    bool genuine =
        member != NONE && identity_verify(identity, member, text.data, text.size, codec.at);
    buffer_free(&text);
    return genuine;
}

static enum channel_event read_body(struct channel *channel, struct codec *in, struct error *error)
{
    struct frames *frames = &channel->frames;
    uint32_t taken = (uint32_t)MIN(frames->left, in->left);
    bool progress = channel->message.size % PROGRESS_SIZE + taken >= PROGRESS_SIZE;
    if (taken)
        code_bytes(in, buffer_extend(&channel->message, taken), taken);
    if ((frames->left -= taken) > 0)
        return progress ? CHANNEL_PROGRESS : CHANNEL_MORE;
    uint8_t digest[DIGEST_SIZE];
    full_digest(digest, buffer_text(&channel->message) + channel->message.size - frames->size,
                frames->size);
    if (memcmp(digest, frames->digest, sizeof digest) != 0)
        return channel_fail(channel, FAULT_PEER_KEY, error);
    buffer_truncate(&channel->head, 0);
    return channel_end_part(channel);
}

enum channel_event frame_read(struct channel *channel, const struct identity *identity,
                              struct codec *in, struct error *error)
{
    struct frames *frames = &channel->frames;
    if (frames->left) {
        /* The key that signed the header may have been taken out while the body was arriving. */
        if (in->left >= frames->left && !is_header_genuine(channel, identity))
            return channel_fail(channel, FAULT_PEER_KEY, error);
        return read_body(channel, in, error);
    }
    const uint8_t *header = channel_collect(channel, in, FRAME_HEADER_SIZE);
    if (!header)
        return CHANNEL_MORE;
    struct frame frame;
    struct codec codec = codec_reading(header, FRAME_HEADER_SIZE);
    code_frame(&codec, &frame);
    if (codec.bad || !channel_begin_part(channel, frame.type, frame.more, frame.size, FRAME_LIMIT))
        return channel_fail(channel, FAULT_PROTOCOL, error);
    frames->received++;
    if (!is_header_genuine(channel, identity))
        return channel_fail(channel, FAULT_PEER_KEY, error);
    frames->size = frames->left = frame.size;
    memcpy(frames->digest, frame.digest, sizeof frame.digest);
    return read_body(channel, in, error);
}
