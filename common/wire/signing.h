/* A member's identity, and signing and verifying with it. Everything that is signed starts with a
 * label that says what it is, so a signature on one kind of thing never passes for another. */
#pragma once

#include "common/config/roster.h"
#include "common/wire/codec.h"

enum {
    WIRE_VERSION = 1,
    LABEL_SIZE = 5,
    SIGNATURE_SIZE = 64,
    DH_SIZE = 32, /* of a Diffie-Hellman key, secret or public, and of a shared secret */
};

enum label {
    LABEL_VALUES = 1,
    LABEL_PROBE = 2,
    LABEL_ACK = 3,
    LABEL_CALL = 4,
    LABEL_ANSWER = 5,
    LABEL_REFUSAL = 6,
    LABEL_FRAME = 7,
    LABEL_RECEIPT = 8,
    LABEL_EXTENSION = 9,
    LABEL_FLOW_RECEIPT = 10,
    LABEL_SUMMARY = 11,
    LABEL_HANDSHAKE = 12,
    LABEL_VOUCHER = 13,
    LABEL_VISIT = 14,
    LABEL_EDITION = 15,
    LABEL_NEW_KEY = 16,
};

/* A label: the bytes "agp", the version, and the kind, which is an enum label. */
void code_label(struct codec *codec, uint8_t *kind);
/* Starts the fields that release 0.2 adds to a message, and returns whether they are to be coded.
 * Writing, it adds their label if `*extended`. Reading, it takes the label if that comes next, and
 * sets `*extended`: a message of release 0.1 has none, and may end in bytes that mean nothing. */
bool code_extension(struct codec *codec, bool *extended);

/* The public-key operations: Ed25519 and X25519. A simulation may put cheaper ones in their place.
 */
struct key_scheme {
    void (*sign)(const struct key *key, const void *bytes, size_t size, uint8_t *signature);
    bool (*verify)(const uint8_t *public, const void *bytes, size_t size, const uint8_t *signature);
    void (*dh_public)(uint8_t *public, const uint8_t *secret);
    /* Fails if `public` would make the shared secret known to all. */
    bool (*dh)(uint8_t *shared, const uint8_t *secret, const uint8_t *public);
};
extern const struct key_scheme scheme_25519;

struct dh_key {
    uint8_t secret[DH_SIZE], public[DH_SIZE];
};

/* Who we are: one member of a roster, with its secret key. */
struct identity {
    struct roster *roster;
    uint32_t self; /* our position in it */
    struct key key;
    const struct key_scheme *scheme;

    /* Set by identity_prepare. */
    bool requires_encryption;
    struct dh_key static_key;        /* for handshakes */
    uint8_t voucher[SIGNATURE_SIZE]; /* our key's signature on that one */
};

/* Makes the identity ready for connections. It needs no roster. */
void identity_prepare(struct identity *identity, bool requires_encryption);
/* Whether `key` has vouched for a static key. */
bool voucher_verify(const struct key_scheme *scheme, const uint8_t key[KEY_PUBLIC_SIZE],
                    const uint8_t static_key[DH_SIZE], const uint8_t voucher[SIGNATURE_SIZE]);

static inline const struct member *identity_member(const struct identity *identity)
{
    return &identity->roster->members[identity->self];
}

/* Signs what is in `bytes`, and adds the signature to it. */
void identity_append_signature(const struct identity *identity, struct buffer *bytes);
/* Whether the member at that position in the roster signed the bytes, with either of its keys. The
 * position must not be NONE. */
bool identity_verify(const struct identity *identity, uint32_t member, const void *bytes,
                     size_t size, const uint8_t *signature);
