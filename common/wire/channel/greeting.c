#include "common/wire/channel/greeting.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

enum {
    REFUSAL_SIZE = LABEL_SIZE + 1,
    CREDENTIALS_SIZE = 8 + KEY_PUBLIC_SIZE + SIGNATURE_SIZE,
};

struct greeting {
    uint8_t nonce[NONCE_SIZE], peer_nonce[NONCE_SIZE];
    uint8_t ephemeral[DH_SIZE];
    uint8_t call[HELLO_SIZE]; /* as it was sent */
    uint64_t session;         /* our number */
    struct noise_handshake handshake;
};

/* The payload of the second and the third message of the handshake. */
struct credentials {
    uint64_t session;
    uint8_t key[KEY_PUBLIC_SIZE], voucher[SIGNATURE_SIZE];
};

static void code_credentials(struct codec *codec, struct credentials *credentials)
{
    code_u64(codec, &credentials->session);
    code_bytes(codec, credentials->key, sizeof credentials->key);
    code_bytes(codec, credentials->voucher, sizeof credentials->voucher);
}

static void add_label(struct buffer *out, uint8_t kind)
{
    struct codec codec = codec_writing(out);
    code_label(&codec, &kind);
}

/* The kind of the label that the bytes start with, or 0. */
static uint8_t label_of(const uint8_t bytes[LABEL_SIZE])
{
    uint8_t kind;
    struct codec codec = codec_reading(bytes, LABEL_SIZE);
    code_label(&codec, &kind);
    return kind;
}

void greeting_init(struct channel *channel, const uint8_t random[CHANNEL_RANDOM_SIZE])
{
    channel->greeting = NEW(struct greeting, 1);
    memcpy(channel->greeting->nonce, random, NONCE_SIZE);
    memcpy(channel->greeting->ephemeral, random + NONCE_SIZE, DH_SIZE);
}

void greeting_free(struct channel *channel)
{
    if (channel->greeting)
        sodium_memzero(channel->greeting, sizeof *channel->greeting);
    free(channel->greeting);
    channel->greeting = NULL;
}

static void note_settings(struct channel *channel, const struct roster *roster)
{
    channel->greeted.federation = roster->id;
    channel->greeted.damping = roster->damping;
    channel->greeted.dangling = roster->dangling;
}

static void write_hello(const struct channel *channel, const struct identity *identity,
                        uint8_t kind, struct buffer *out)
{
    const struct roster *roster = identity->roster;
    const struct greeting *greeting = channel->greeting;
    struct hello hello = {kind,
                          roster->id,
                          identity_member(identity)->id,
                          channel->peer,
                          greeting->session,
                          roster->damping,
                          .dangling = (uint8_t)roster->dangling};
    memcpy(hello.nonce, greeting->nonce, NONCE_SIZE);
    memcpy(hello.echo, greeting->peer_nonce, NONCE_SIZE);
    hello_write(&hello, identity, out);
}

void greeting_call(struct channel *channel, const struct identity *identity, uint64_t session,
                   struct buffer *out)
{
    struct greeting *greeting = channel->greeting;
    struct buffer call = {0};
    greeting->session = session;
    if (channel->purpose == FOR_VISIT) {
        add_label(&call, LABEL_VISIT);
        memset(buffer_extend(&call, HELLO_SIZE - LABEL_SIZE), 0, HELLO_SIZE - LABEL_SIZE);
    } else {
        add_label(&call, LABEL_HANDSHAKE);
        memcpy(greeting->nonce, call.data, LABEL_SIZE);
        buffer_truncate(&call, 0);
        note_settings(channel, identity->roster);
        write_hello(channel, identity, LABEL_CALL, &call);
    }
    memcpy(greeting->call, call.data, HELLO_SIZE);
    buffer_add(out, call.data, call.size);
    buffer_free(&call);
    channel->state = AWAITING_ANSWER;
}

static void go_on_in_the_clear(struct channel *channel)
{
    memcpy(channel->frames.nonce, channel->greeting->nonce, NONCE_SIZE);
    memcpy(channel->frames.peer_nonce, channel->greeting->peer_nonce, NONCE_SIZE);
    greeting_free(channel);
}

static void start_handshake(struct channel *channel, const struct identity *identity, bool called)
{
    struct greeting *greeting = channel->greeting;
    noise_start(&greeting->handshake, identity->scheme, called, &identity->static_key,
                greeting->ephemeral, greeting->call, sizeof greeting->call);
    channel->encrypted = true;
    channel->state = AWAITING_HANDSHAKE;
}

void greeting_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                     struct buffer *out)
{
    channel->greeting->session = session;
    if (channel->encrypted) {
        start_handshake(channel, identity, true);
        add_label(out, LABEL_HANDSHAKE);
        noise_write(&channel->greeting->handshake, NULL, 0, out);
    } else {
        write_hello(channel, identity, LABEL_ANSWER, out);
        go_on_in_the_clear(channel);
        channel->state = AWAITING_PROOF;
    }
}

enum channel_event greeting_refuse(struct channel *channel, enum channel_fault fault,
                                   struct buffer *out, struct error *error)
{
    static const char *const texts[] = {
        [FAULT_FEDERATION] = "it called another federation",
        [FAULT_RECIPIENT] = "it called another member",
        [FAULT_STRANGER] = "it is not in the roster",
        [FAULT_CALLER_KEY] = "wrong key: it does not sign with the key in our roster",
        [FAULT_CLEAR] = "it cannot encrypt, and \"require_encryption\" is on",
        [FAULT_VISIT] = "it is a visitor, and none is taken now",
    };
    assert(fault < COUNT_OF(texts) && texts[fault]);
    add_label(out, LABEL_REFUSAL);
    buffer_add(out, &(uint8_t){(uint8_t)fault}, 1);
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

static bool requires_encryption(const struct channel *channel, const struct identity *identity)
{
    return channel->must_encrypt || identity->requires_encryption;
}

static enum channel_event read_call(struct channel *channel, const struct identity *identity,
                                    struct buffer *out, struct error *error)
{
    struct greeting *greeting = channel->greeting;
    struct hello hello;
    if (label_of(greeting->call) == LABEL_VISIT) {
        channel->purpose = FOR_VISIT;
        channel->message_limit = VISIT_MESSAGE_LIMIT;
        channel->encrypted = true;
        return CHANNEL_CALLED;
    }
    if (!hello_read(&hello, greeting->call) || hello.kind != LABEL_CALL)
        return channel_fail(channel, FAULT_PROTOCOL, error);
    channel->peer = hello.sender;
    channel->peer_session = hello.session;
    channel->encrypted = label_of(hello.nonce) == LABEL_HANDSHAKE;
    memcpy(greeting->peer_nonce, hello.nonce, NONCE_SIZE);

    enum channel_fault fault = check_hello(&hello, identity, greeting->call);
    if (!fault && !channel->encrypted && requires_encryption(channel, identity))
        fault = FAULT_CLEAR;
    if (fault)
        return greeting_refuse(channel, fault, out, error);
    if (!hello_agrees(&hello, identity->roster, error)) {
        /* So that the caller too can say which setting differs. This answer starts nothing in the
         * clear, since it differs from the call that it echoes. */
        write_hello(channel, identity, LABEL_ANSWER, out);
        channel->fault = FAULT_SETTINGS;
        return CHANNEL_FAILED;
    }
    note_settings(channel, identity->roster);
    return CHANNEL_CALLED;
}

static enum channel_event read_clear_answer(struct channel *channel,
                                            const struct identity *identity,
                                            const uint8_t bytes[HELLO_SIZE], struct error *error)
{
    struct hello hello;
    if (channel->purpose == FOR_VISIT || !hello_read(&hello, bytes) || hello.kind != LABEL_ANSWER)
        return channel_fail(channel, FAULT_PROTOCOL, error);
    if (check_hello(&hello, identity, bytes) || hello.sender != channel->peer ||
        memcmp(hello.echo, channel->greeting->nonce, NONCE_SIZE) != 0)
        return channel_fail(channel, FAULT_PEER_KEY, error);
    if (!hello_agrees(&hello, identity->roster, error)) {
        channel->fault = FAULT_SETTINGS;
        return CHANNEL_FAILED;
    }
    if (requires_encryption(channel, identity))
        return channel_fail(channel, FAULT_CLEAR, error);
    channel->peer_session = hello.session;
    memcpy(channel->greeting->peer_nonce, hello.nonce, NONCE_SIZE);
    go_on_in_the_clear(channel);
    channel->state = AWAITING_MESSAGES;
    return CHANNEL_OPENED;
}

static bool write_credentials(struct channel *channel, const struct identity *identity,
                              struct buffer *out)
{
    struct greeting *greeting = channel->greeting;
    struct credentials ours = {.session = greeting->session};
    struct buffer payload = {0};
    struct codec codec = codec_writing(&payload);
    memcpy(ours.key, identity->key.public, sizeof ours.key);
    memcpy(channel->records.own_key, ours.key, sizeof ours.key);
    memcpy(ours.voucher, identity->voucher, sizeof ours.voucher);
    code_credentials(&codec, &ours);
    greeting->handshake.s = identity->static_key; /* a reload may have brought a new key */
    bool ok = noise_write(&greeting->handshake, payload.data, payload.size, out);
    buffer_free(&payload);
    return ok;
}

static enum channel_fault read_credentials(struct channel *channel, const struct identity *identity,
                                           const uint8_t *message)
{
    struct noise_handshake *handshake = &channel->greeting->handshake;
    uint8_t payload[CREDENTIALS_SIZE];
    struct credentials theirs;
    if (!noise_read(handshake, message, payload, sizeof payload))
        return FAULT_TAMPERED;
    struct codec codec = codec_reading(payload, sizeof payload);
    code_credentials(&codec, &theirs);
    channel->peer_session = theirs.session;
    memcpy(channel->peer_key, theirs.key, sizeof theirs.key);
    bool known = channel->purpose == FOR_VISIT || channel_key_is_listed(channel, identity->roster);
    return known && voucher_verify(identity->scheme, theirs.key, handshake->rs, theirs.voucher)
               ? 0
               : FAULT_PEER_KEY;
}

/* The second message at the side that was called, and the third at the caller. */
static enum channel_event read_handshake(struct channel *channel, const struct identity *identity,
                                         const uint8_t *message, struct buffer *out,
                                         struct error *error)
{
    struct noise_handshake *handshake = &channel->greeting->handshake;
    bool called = handshake->initiator;
    enum channel_fault fault = read_credentials(channel, identity, message);
    if (!fault && called && !write_credentials(channel, identity, out))
        fault = FAULT_TAMPERED;
    if (fault)
        return channel_fail(channel, fault, error);
    noise_split(handshake, &channel->records.sending, &channel->records.receiving);
    memcpy(channel->records.handshake_hash, handshake->h, NOISE_HASH_SIZE);
    greeting_free(channel);
    channel->state = called ? AWAITING_PROOF : AWAITING_MESSAGES;
    return called ? CHANNEL_MORE : CHANNEL_OPENED;
}

static enum channel_event read_answer(struct channel *channel, const struct identity *identity,
                                      const uint8_t *answer, struct buffer *out,
                                      struct error *error)
{
    if (label_of(answer) == LABEL_REFUSAL) {
        uint8_t reason = answer[LABEL_SIZE];
        bool known = reason >= FAULT_FEDERATION && reason <= FAULT_VISIT;
        return channel_fail(channel, known ? reason : FAULT_PROTOCOL, error);
    }
    if (label_of(answer) != LABEL_HANDSHAKE)
        return read_clear_answer(channel, identity, answer, error);
    start_handshake(channel, identity, false);
    return noise_read(&channel->greeting->handshake, answer + LABEL_SIZE, NULL, 0) &&
                   write_credentials(channel, identity, out)
               ? CHANNEL_MORE
               : channel_fail(channel, FAULT_TAMPERED, error);
}

/* The size of a call or an answer that starts with a label of that kind. */
static size_t opening_size(const struct channel *channel, uint8_t kind)
{
    if (channel->state == AWAITING_ANSWER && kind == LABEL_REFUSAL)
        return REFUSAL_SIZE;
    if (channel->state == AWAITING_ANSWER && kind == LABEL_HANDSHAKE)
        return LABEL_SIZE + DH_SIZE;
    return HELLO_SIZE;
}

enum channel_event greeting_read(struct channel *channel, const struct identity *identity,
                                 struct codec *in, struct buffer *out, struct error *error)
{
    size_t size;
    if (channel->state == AWAITING_HANDSHAKE) {
        size = noise_overhead(&channel->greeting->handshake) + CREDENTIALS_SIZE;
    } else {
        const uint8_t *label = channel_collect(channel, in, LABEL_SIZE);
        if (!label)
            return CHANNEL_MORE;
        if (!label_of(label))
            return channel_fail(channel, FAULT_PROTOCOL, error);
        size = opening_size(channel, label_of(label));
    }
    const uint8_t *bytes = channel_collect(channel, in, size);
    if (!bytes)
        return CHANNEL_MORE;

    enum channel_event event;
    if (channel->state == AWAITING_CALL) {
        memcpy(channel->greeting->call, bytes, HELLO_SIZE);
        event = read_call(channel, identity, out, error);
    } else if (channel->state == AWAITING_ANSWER) {
        event = read_answer(channel, identity, bytes, out, error);
    } else {
        event = read_handshake(channel, identity, bytes, out, error);
    }
    buffer_free(&channel->head);
    return event;
}
