/* The state of a channel, which the files of this folder work on. Its users include channel.h. */
#pragma once

#include "common/base/digest.h"
#include "common/wire/channel/hello.h"
#include "common/wire/channel/noise.h"

enum {
    MESSAGE_LIMIT = 256 << 20,
    VISIT_MESSAGE_LIMIT = 1 << 20,
    /* This much of a message shows that its sender is alive. Less does not, or someone on the path
     * could hold a dead session open by passing on a message byte by byte. */
    PROGRESS_SIZE = 4096,
    CHANNEL_RANDOM_SIZE = NONCE_SIZE + DH_SIZE,
};

/* Why a connection failed. Those up to FAULT_VISIT are sent in a refusal. */
enum channel_fault {
    FAULT_FEDERATION = 1, /* the call was for another federation */
    FAULT_RECIPIENT = 2,  /* or for another member */
    FAULT_STRANGER = 3,   /* the caller is not in the roster */
    FAULT_CALLER_KEY = 4, /* the call has a bad signature */
    FAULT_CLEAR = 5,      /* one side can't encrypt, and the other requires it */
    FAULT_VISIT = 6,      /* the other side takes no visit now */
    FAULT_PEER_KEY,       /* the other side has no key of the member in our roster */
    FAULT_SETTINGS,       /* the rosters differ in damping or dangling, or ours has changed */
    FAULT_TAMPERED,       /* something encrypted was changed on the way */
    FAULT_PROTOCOL,       /* the bytes are not what the protocol allows here */
};

/* What channel_read stopped for. */
enum channel_event {
    CHANNEL_MORE,     /* more bytes are needed */
    CHANNEL_CALLED,   /* `purpose` and `peer` are known, though the call may be a replay */
    CHANNEL_OPENED,   /* the peer has proved who it is */
    CHANNEL_ASKED,    /* it has too, but wants only one TERMS message; send that, and close */
    CHANNEL_PROGRESS, /* another PROGRESS_SIZE bytes of a message have come */
    CHANNEL_MESSAGE,  /* a whole message is in `type` and `message`; empty `message` */
    CHANNEL_FAILED,   /* see `fault`; send what is in `out`, and close */
};

/* What a call is for. */
enum channel_purpose {
    FOR_SESSION,
    FOR_TERMS, /* the other's TERMS message. The called side learns that from CHANNEL_ASKED */
    FOR_VISIT, /* each side only proves that it has `peer_key`, which no roster need list */
};

/* The state of a connection in the clear; see frames.h. */
struct frames {
    uint8_t nonce[NONCE_SIZE], peer_nonce[NONCE_SIZE];
    uint64_t sent, received;     /* counts of frames, which their signatures cover */
    uint32_t size, left;         /* the present frame's body, and what is yet to come */
    uint8_t digest[DIGEST_SIZE]; /* what that body must hash to */
};

/* The state of an encrypted connection; see records.h. */
struct records {
    struct noise_cipher sending, receiving;
    uint8_t handshake_hash[NOISE_HASH_SIZE];
    uint8_t own_key[KEY_PUBLIC_SIZE]; /* the one that we last proved to the other side */
};

struct channel {
    enum {
        AWAITING_CALL,
        AWAITING_ANSWER,
        AWAITING_HANDSHAKE,
        AWAITING_PROOF,
        AWAITING_MESSAGES,
        AWAITING_NOTHING, /* after CHANNEL_ASKED */
    } state;
    enum channel_purpose purpose;
    uint64_t peer, peer_session; /* the other member's id, and its session number */
    bool encrypted;
    bool must_encrypt; /* even if the identity does not require that; set it before the greeting */
    uint8_t peer_key[KEY_PUBLIC_SIZE]; /* if encrypted: the key that the other side has proved */
    enum channel_fault fault;
    uint8_t type;          /* of the message that is arriving */
    struct buffer message; /* as much of it as has arrived */
    size_t message_limit;  /* may be raised for a visit, once the other side is trusted */

    /* The rest is private to this folder. */
    struct {
        uint64_t federation;
        double damping;
        enum dangling dangling;
    } greeted;                 /* our settings when we made the call, or took it */
    struct greeting *greeting; /* until the greeting has ended */
    struct buffer head;        /* collects what must be whole before it is read */
    bool more;                 /* another part of this message follows the latest */
    union {
        struct frames frames;
        struct records records;
    };
};

/* Fails the channel and sends nothing. For the faults of a refusal, this is the caller's side. */
enum channel_event channel_fail(struct channel *channel, enum channel_fault fault,
                                struct error *error);
/* Whether the peer of an encrypted channel has a key that the roster gives to that member. */
bool channel_key_is_listed(const struct channel *channel, const struct roster *roster);
/* Moves bytes into `head` until that has `size`. Returns them once it has, and NULL until then. */
const uint8_t *channel_collect(struct channel *channel, struct codec *in, size_t size);
/* Takes the header of the next part of a message, which is a frame or a record. A part that has
 * `more` after it must have `full_size` bytes. Returns whether the protocol allows the part. */
bool channel_begin_part(struct channel *channel, uint8_t type, bool more, size_t size,
                        size_t full_size);
/* The event for a part that has arrived whole, and is genuine. */
enum channel_event channel_end_part(struct channel *channel);
