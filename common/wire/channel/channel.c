#include "common/wire/channel/channel.h"

#include <assert.h>
#include <string.h>

#include "common/wire/message.h"

enum {
    REFUSAL_SIZE = LABEL_SIZE + 1,
    TYPE_PROOF = 0,
};

static_assert((int)FRAME_HEADER_SIZE <= HELLO_SIZE, "`head` collects a frame's header too");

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

static void note_settings(struct channel *channel, const struct roster *roster)
{
    channel->greeted.federation = roster->id;
    channel->greeted.damping = roster->damping;
    channel->greeted.dangling = roster->dangling;
}

static bool settings_changed(const struct channel *channel, const struct roster *roster)
{
    return channel->state != AWAITING_CALL && (channel->greeted.federation != roster->id ||
                                               channel->greeted.damping != roster->damping ||
                                               channel->greeted.dangling != roster->dangling);
}

static void write_hello(struct channel *channel, const struct identity *identity, uint8_t kind,
                        uint64_t session, struct buffer *out)
{
    const struct roster *roster = identity->roster;
    struct hello hello = {
        kind,    roster->id,      identity_member(identity)->id,        channel->peer,
        session, roster->damping, .dangling = (uint8_t)roster->dangling};
    memcpy(hello.nonce, channel->nonce, NONCE_SIZE);
    memcpy(hello.echo, channel->peer_nonce, NONCE_SIZE);
    hello_write(&hello, identity, out);
}

void channel_init(struct channel *channel, const uint8_t nonce[NONCE_SIZE])
{
    *channel = (struct channel){.state = AWAITING_CALL};
    memcpy(channel->nonce, nonce, NONCE_SIZE);
}

void channel_call(struct channel *channel, const struct identity *identity, uint64_t peer,
                  uint64_t session, struct buffer *out)
{
    assert(channel->state == AWAITING_CALL && channel->head_size == 0);
    channel->peer = peer;
    channel->state = AWAITING_ANSWER;
    note_settings(channel, identity->roster);
    write_hello(channel, identity, LABEL_CALL, session, out);
}

void channel_call_for_terms(struct channel *channel, const struct identity *identity, uint64_t peer,
                            struct buffer *out)
{
    channel->asks_terms = true;
    channel_call(channel, identity, peer, 0, out);
}

void channel_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                    struct buffer *out)
{
    assert(channel->state == AWAITING_PROOF);
    write_hello(channel, identity, LABEL_ANSWER, session, out);
}

void channel_free(struct channel *channel)
{
    buffer_free(&channel->message);
}

bool channel_write(struct channel *channel, const struct identity *identity, uint8_t type,
                   const struct blob *message, size_t *offset, struct buffer *out)
{
    assert(channel->state >= AWAITING_HEADER);
    assert(*offset <= message->size);
    size_t left = message->size - *offset;
    struct frame frame = {type, left > FRAME_LIMIT, .size = (uint32_t)MIN(left, FRAME_LIMIT)};
    const uint8_t *body = message->data + *offset;
    full_digest(frame.digest, body, frame.size);
    struct buffer text = signed_part(&frame, channel->nonce, channel->peer_nonce, channel->sent++);
    identity_append_signature(identity, &text);
    /* The signed text ends with the header's fields and the signature, which are all that is
     * sent. */
    char *room = buffer_extend(out, FRAME_HEADER_SIZE + frame.size);
    memcpy(room, text.data + text.size - FRAME_HEADER_SIZE, FRAME_HEADER_SIZE);
    memcpy(room + FRAME_HEADER_SIZE, body, frame.size);
    buffer_free(&text);
    *offset += frame.size;
    return !frame.more;
}

/* Fails the channel and sends nothing. For the faults of a refusal, this is the caller's side. */
static enum channel_event fail(struct channel *channel, enum channel_fault fault,
                               struct error *error)
{
    static const char *const texts[] = {
        [FAULT_FEDERATION] = "it is in another federation; compare the rosters' names",
        [FAULT_RECIPIENT] = "another member listens at that address; compare the rosters",
        [FAULT_STRANGER] = "its roster does not list this member; send it our entry",
        [FAULT_CALLER_KEY] = "wrong key: its roster has another key for this member",
        [FAULT_PEER_KEY] = "wrong key: it does not sign with the key in our roster",
        [FAULT_SETTINGS] = "the federation's settings changed during the greeting",
        [FAULT_PROTOCOL] = "it does not speak version 1 of the aggpr protocol",
    };
    assert(fault < COUNT_OF(texts) && texts[fault]);
    channel->fault = fault;
    error_format(error, "%s", texts[fault]);
    return CHANNEL_FAILED;
}

/* Fails the channel because of a bad call, and tells the caller why. */
static enum channel_event refuse(struct channel *channel, enum channel_fault fault,
                                 struct buffer *out, struct error *error)
{
    static const char *const texts[] = {
        [FAULT_FEDERATION] = "it called another federation",
        [FAULT_RECIPIENT] = "it called another member",
        [FAULT_STRANGER] = "it is not in the roster",
        [FAULT_CALLER_KEY] = "wrong key: it does not sign with the key in our roster",
    };
    assert(fault < COUNT_OF(texts) && texts[fault]);
    struct codec codec = codec_writing(out);
    code_label(&codec, &(uint8_t){LABEL_REFUSAL});
    code_u8(&codec, &(uint8_t){(uint8_t)fault});
    channel->fault = fault;
    error_format(error, "%s", texts[fault]);
    return CHANNEL_FAILED;
}

/* Why a call or answer is not one from another member to us, or 0 if it is. `bytes` is the whole of
 * it as it arrived, with its signature. */
static enum channel_fault check_hello(const struct hello *hello, const struct identity *identity,
                                      const uint8_t bytes[HELLO_SIZE])
{
    uint32_t member = roster_find(identity->roster, hello->sender);
    size_t signed_size = HELLO_SIZE - SIGNATURE_SIZE;
    if (hello->federation != identity->roster->id)
        return FAULT_FEDERATION;
    if (hello->recipient != identity_member(identity)->id)
        return FAULT_RECIPIENT;
    if (member == NONE || member == identity->self)
        return FAULT_STRANGER;
    if (!identity_verify(identity, member, bytes, signed_size, bytes + signed_size))
        return FAULT_CALLER_KEY;
    return 0;
}

static enum channel_event read_hello(struct channel *channel, const struct identity *identity,
                                     struct buffer *out, struct error *error)
{
    struct hello hello;
    bool called = channel->state == AWAITING_CALL;
    if (!hello_read(&hello, channel->head) || hello.kind != (called ? LABEL_CALL : LABEL_ANSWER))
        return fail(channel, FAULT_PROTOCOL, error);

    enum channel_fault fault = check_hello(&hello, identity, channel->head);
    if (called)
        channel->peer = hello.sender;
    if (called && fault)
        return refuse(channel, fault, out, error);
    if (!called && (fault || hello.sender != channel->peer ||
                    memcmp(hello.echo, channel->nonce, NONCE_SIZE) != 0))
        return fail(channel, FAULT_PEER_KEY, error);

    channel->peer_session = hello.session;
    memcpy(channel->peer_nonce, hello.nonce, NONCE_SIZE);
    if (!hello_agrees(&hello, identity->roster, error)) {
        if (called) /* so that the caller too can say which setting differs */
            write_hello(channel, identity, LABEL_ANSWER, 0, out);
        channel->fault = FAULT_SETTINGS;
        return CHANNEL_FAILED;
    }
    note_settings(channel, identity->roster);
    channel->state = called ? AWAITING_PROOF : AWAITING_HEADER;
    if (!called)
        channel_write(channel, identity, channel->asks_terms ? MESSAGE_ASK_TERMS : TYPE_PROOF,
                      &(struct blob){.data = channel->head}, &(size_t){0}, out);
    return called ? CHANNEL_CALLED : CHANNEL_OPENED;
}

/* Moves bytes into the head until it has `size`; returns whether it has. */
static bool fill_head(struct channel *channel, struct codec *in, size_t size)
{
    assert(size <= sizeof channel->head);
    size_t taken = channel->head_size < size ? MIN(size - channel->head_size, in->left) : 0;
    code_bytes(in, channel->head + channel->head_size, taken);
    channel->head_size += taken;
    return channel->head_size >= size;
}

static enum channel_event read_greeting(struct channel *channel, const struct identity *identity,
                                        struct codec *in, struct buffer *out, struct error *error)
{
    /* A refusal is shorter than an answer, so the start is looked at before the rest is waited
     * for. */
    if (!fill_head(channel, in, REFUSAL_SIZE))
        return CHANNEL_MORE;
    uint8_t kind, reason;
    struct codec start = codec_reading(channel->head, REFUSAL_SIZE);
    code_label(&start, &kind);
    code_u8(&start, &reason);
    bool refused = kind == LABEL_REFUSAL && channel->state == AWAITING_ANSWER;
    if (refused && reason >= FAULT_FEDERATION && reason <= FAULT_CALLER_KEY)
        return fail(channel, reason, error);
    if (start.bad || refused)
        return fail(channel, FAULT_PROTOCOL, error);
    if (!fill_head(channel, in, HELLO_SIZE))
        return CHANNEL_MORE;
    channel->head_size = 0;
    return read_hello(channel, identity, out, error);
}

/* Whether the peer has signed the header of the latest frame, which is in `head`. The key is looked
 * up each time, so one that is taken out of the roster stops working at once. */
static bool is_header_genuine(struct channel *channel, const struct identity *identity)
{
    struct frame frame;
    struct codec codec = codec_reading(channel->head, FRAME_HEADER_SIZE);
    code_frame(&codec, &frame);
    assert(codec.left == SIGNATURE_SIZE);
    uint32_t member = roster_find(identity->roster, channel->peer);
    struct buffer text =
        signed_part(&frame, channel->peer_nonce, channel->nonce, channel->received - 1);
    bool genuine =
        member != NONE && identity_verify(identity, member, text.data, text.size, codec.at);
    buffer_free(&text);
    return genuine;
}

static enum channel_event read_body(struct channel *channel, struct codec *in, struct error *error)
{
    uint32_t taken = (uint32_t)MIN(channel->frame_left, in->left);
    bool progress = channel->message.size % PROGRESS_SIZE + taken >= PROGRESS_SIZE;
    code_bytes(in, buffer_extend(&channel->message, taken), taken);
    if ((channel->frame_left -= taken) > 0)
        return progress ? CHANNEL_PROGRESS : CHANNEL_MORE;
    uint8_t digest[sizeof channel->digest];
    const char *body = channel->message.data + channel->message.size - channel->frame_size;
    full_digest(digest, body, channel->frame_size);
    if (memcmp(digest, channel->digest, sizeof digest) != 0)
        return fail(channel, FAULT_PEER_KEY, error);
    channel->state = AWAITING_HEADER;
    return channel->more ? CHANNEL_PROGRESS : CHANNEL_MESSAGE;
}

static enum channel_event read_frame(struct channel *channel, const struct identity *identity,
                                     struct codec *in, struct error *error)
{
    assert(channel->more || channel->message.size == 0); /* the last message was taken */
    if (!fill_head(channel, in, FRAME_HEADER_SIZE))
        return CHANNEL_MORE;
    channel->head_size = 0;
    struct frame frame;
    struct codec codec = codec_reading(channel->head, FRAME_HEADER_SIZE);
    code_frame(&codec, &frame);
    bool first = channel->state == AWAITING_PROOF;
    bool asks = first && frame.type == MESSAGE_ASK_TERMS, proof = frame.type == TYPE_PROOF;
    if (codec.bad || frame.size > FRAME_LIMIT || (frame.more && frame.size < FRAME_LIMIT) ||
        channel->message.size + frame.size > MESSAGE_LIMIT ||
        (channel->more && frame.type != channel->type) || first != (proof || asks) ||
        (first && frame.size))
        return fail(channel, FAULT_PROTOCOL, error);

    channel->received++;
    if (!is_header_genuine(channel, identity))
        return fail(channel, FAULT_PEER_KEY, error);

    if (first) {
        channel->state = asks ? AWAITING_NOTHING : AWAITING_HEADER;
        return asks ? CHANNEL_ASKED : CHANNEL_OPENED;
    }
    channel->state = AWAITING_BODY;
    channel->type = frame.type;
    channel->more = frame.more;
    channel->frame_size = channel->frame_left = frame.size;
    memcpy(channel->digest, frame.digest, sizeof frame.digest);
    return read_body(channel, in, error);
}

enum channel_event channel_read(struct channel *channel, const struct identity *identity,
                                struct codec *in, struct buffer *out, struct error *error)
{
    assert(!in->out);
    if (settings_changed(channel, identity->roster))
        return fail(channel, FAULT_SETTINGS, error);
    switch (channel->state) {
    case AWAITING_CALL:
    case AWAITING_ANSWER:
        return read_greeting(channel, identity, in, out, error);
    case AWAITING_BODY:
        /* The key that signed the header may have been taken out while the body was arriving. */
        if (in->left >= channel->frame_left && !is_header_genuine(channel, identity))
            return fail(channel, FAULT_PEER_KEY, error);
        return read_body(channel, in, error);
    case AWAITING_NOTHING:
        return fail(channel, FAULT_PROTOCOL, error);
    default:
        return read_frame(channel, identity, in, error);
    }
}
