/* One TCP connection between members, without its socket: the greeting, then signed frames.
 * docs/protocol.md defines both.
 *
 * Nothing is allocated for a connection until a signature over our fresh nonce has been checked,
 * and each frame's header is checked before its body is taken. */
#pragma once

#include "common/wire/signing.h"

enum {
    NONCE_SIZE = 16,
    HELLO_SIZE = LABEL_SIZE + 41 + 2 * NONCE_SIZE + SIGNATURE_SIZE,
    FRAME_HEADER_SIZE = 6 + 32 + SIGNATURE_SIZE,
    FRAME_LIMIT = 256 << 10,
    MESSAGE_LIMIT = 256 << 20,
};

/* The bytes that a message of that size takes, with its frames' headers. */
static inline size_t channel_wire_size(size_t size)
{
    return size + (size ? (size - 1) / FRAME_LIMIT + 1 : 1) * FRAME_HEADER_SIZE;
}

/* Why a connection failed. The first four are sent in a refusal. */
enum channel_fault {
    FAULT_FEDERATION = 1, /* the call was for another federation */
    FAULT_RECIPIENT = 2,  /* or for another member */
    FAULT_STRANGER = 3,   /* the caller is not in the roster */
    FAULT_CALLER_KEY = 4,
    FAULT_PEER_KEY, /* their answer, or a frame, has a bad signature */
    FAULT_SETTINGS,
    FAULT_PROTOCOL,
};

enum channel_event {
    CHANNEL_MORE,    /* all bytes are used up */
    CHANNEL_CALLED,  /* `peer` is known, though the call may be a replay; use channel_answer */
    CHANNEL_OPENED,  /* the peer has proved who it is */
    CHANNEL_FRAME,   /* a part of a message has come */
    CHANNEL_MESSAGE, /* take it from `type` and `message`, leaving that empty */
    CHANNEL_FAILED,  /* send what is in `out`, and close */
};

struct channel {
    enum {
        AWAITING_CALL,
        AWAITING_ANSWER,
        AWAITING_PROOF,
        AWAITING_HEADER,
        AWAITING_BODY,
    } state;
    uint64_t peer, peer_session;
    enum channel_fault fault;
    uint8_t type;
    struct buffer message;

    uint8_t nonce[NONCE_SIZE], peer_nonce[NONCE_SIZE];
    uint64_t sent, received; /* frames */
    uint8_t head[HELLO_SIZE];
    size_t head_size;
    bool more;
    uint32_t frame_size, frame_left;
    uint8_t digest[32];
};

/* For a connection that was accepted. */
void channel_init(struct channel *channel, const uint8_t nonce[NONCE_SIZE]);
/* After channel_init, for one that we make. A session number changes whenever its side has lost
 * touch with the other, and tells that side to do the same. */
void channel_call(struct channel *channel, const struct identity *identity, uint64_t peer,
                  uint64_t session, struct buffer *out);
void channel_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                    struct buffer *out);
void channel_free(struct channel *channel);

/* Takes bytes from `in` until something happens. Adds what must be sent to `out`. */
enum channel_event channel_read(struct channel *channel, const struct identity *identity,
                                struct codec *in, struct buffer *out, struct error *error);
/* Adds the frame of a message that starts at `*offset`, and moves that on. Returns whether it was
 * the last. */
bool channel_write(struct channel *channel, const struct identity *identity, uint8_t type,
                   const struct blob *message, size_t *offset, struct buffer *out);
