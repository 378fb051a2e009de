/* A channel is the state of one TCP connection between members, without its socket: bytes go in and
 * come out through buffers. It starts with the greeting (a call, an answer and a proof), and then
 * carries messages in signed frames. docs/protocol.md defines both.
 *
 * Nothing is allocated for a connection until a signature over our fresh nonce has been checked,
 * and each frame's header is checked before its body is taken.
 *
 * Each function takes the identity anew, since a reload may have replaced it. Reading fails as soon
 * as the roster no longer bears out what was checked before. */
#pragma once

#include "common/base/digest.h"
#include "common/wire/channel/hello.h"

enum {
    FRAME_HEADER_SIZE = 6 + 32 + SIGNATURE_SIZE,
    FRAME_LIMIT = 256 << 10, /* the largest body of one frame */
    MESSAGE_LIMIT = 256 << 20,
    /* This much of a body shows that its sender is alive. Less does not, or someone on the path
     * could hold a dead session open by passing on a frame byte by byte. */
    PROGRESS_SIZE = 4096,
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
    FAULT_CALLER_KEY = 4, /* the call has a bad signature */
    FAULT_PEER_KEY,       /* their answer, or a frame, has a bad signature */
    FAULT_SETTINGS,       /* the rosters differ in damping or dangling, or ours has changed */
    FAULT_PROTOCOL,       /* the bytes are not what the protocol allows here */
};

/* What channel_read stopped for. */
enum channel_event {
    CHANNEL_MORE,     /* all bytes are used up, and more are needed */
    CHANNEL_CALLED,   /* `peer` is known, though the call may be a replay; use channel_answer */
    CHANNEL_OPENED,   /* the peer has proved who it is */
    CHANNEL_ASKED,    /* it has too, but wants only one TERMS message; send that, and close */
    CHANNEL_PROGRESS, /* another PROGRESS_SIZE bytes of a message have come */
    CHANNEL_MESSAGE,  /* a whole message is in `type` and `message`; empty `message` */
    CHANNEL_FAILED,   /* see `fault`; send what is in `out`, and close */
};

struct channel {
    enum {
        AWAITING_CALL,
        AWAITING_ANSWER,
        AWAITING_PROOF,
        AWAITING_HEADER,
        AWAITING_BODY,
        AWAITING_NOTHING, /* after CHANNEL_ASKED */
    } state;
    uint64_t peer, peer_session; /* the other member's id, and its session number */
    enum channel_fault fault;
    uint8_t type;          /* of the message that is arriving */
    struct buffer message; /* as much of it as has arrived */

    /* The rest is private to channel.c. */
    uint8_t nonce[NONCE_SIZE], peer_nonce[NONCE_SIZE];
    struct {
        uint64_t federation;
        double damping;
        enum dangling dangling;
    } greeted;                /* our settings when we made the call, or took it */
    uint64_t sent, received;  /* counts of frames, which their signatures cover */
    uint8_t head[HELLO_SIZE]; /* collects a call, an answer or a frame's header */
    size_t head_size;         /* how much of that has arrived */
    bool asks_terms;          /* our call is to end with that request, and not with the proof */
    bool more;                /* another frame of this message follows the present one */
    uint32_t frame_size, frame_left; /* the present frame's body, and what is yet to come */
    uint8_t digest[DIGEST_SIZE];     /* what that body must hash to */
};

/* Starts a channel that waits for a call, as an accepted connection does. The nonce must be
 * random. */
void channel_init(struct channel *channel, const uint8_t nonce[NONCE_SIZE]);
/* Makes a fresh channel the calling side, and adds the call to `out`. A member's session number
 * changes whenever it has lost touch with the other, which tells the other to start afresh too. */
void channel_call(struct channel *channel, const struct identity *identity, uint64_t peer,
                  uint64_t session, struct buffer *out);
/* The same, for a caller that wants the other's TERMS message and no session. */
void channel_call_for_terms(struct channel *channel, const struct identity *identity, uint64_t peer,
                            struct buffer *out);
/* Adds the answer to `out`. Use it once, after CHANNEL_CALLED. */
void channel_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                    struct buffer *out);
void channel_free(struct channel *channel);

/* Takes bytes from `in` until something happens. Adds what must be sent to `out`. */
enum channel_event channel_read(struct channel *channel, const struct identity *identity,
                                struct codec *in, struct buffer *out, struct error *error);
/* Adds to `out` the next frame of a message, which starts at `*offset` in it, and moves `*offset`
 * on. Returns whether that was the last frame. Use it only after CHANNEL_OPENED or CHANNEL_ASKED.
 */
bool channel_write(struct channel *channel, const struct identity *identity, uint8_t type,
                   const struct blob *message, size_t *offset, struct buffer *out);
