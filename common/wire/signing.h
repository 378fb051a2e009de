/* A member's identity, and signing and verifying with it. Everything that is signed starts with a
 * label that says what it is, so a signature on one kind of thing never passes for another. */
#pragma once

#include "common/config/roster.h"
#include "common/wire/codec.h"

enum {
    WIRE_VERSION = 1,
    LABEL_SIZE = 5,
    SIGNATURE_SIZE = 64,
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
};

/* A label: the bytes "agp", the version, and the kind, which is an enum label. */
void code_label(struct codec *codec, uint8_t *kind);
/* Starts the fields that release 0.2 adds to a message, and returns whether they are to be coded.
 * Writing, it adds their label if `*extended`. Reading, it takes the label if that comes next, and
 * sets `*extended`: a message of release 0.1 has none, and may end in bytes that mean nothing. */
bool code_extension(struct codec *codec, bool *extended);

/* A signature scheme. A simulation may put something cheaper in the place of Ed25519. */
struct signature_scheme {
    void (*sign)(const struct key *key, const void *bytes, size_t size, uint8_t *signature);
    bool (*verify)(const uint8_t *public, const void *bytes, size_t size, const uint8_t *signature);
};
extern const struct signature_scheme scheme_ed25519;

/* Who we are: one member of a roster, with its secret key. */
struct identity {
    struct roster *roster;
    uint32_t self; /* our position in it */
    struct key key;
    const struct signature_scheme *scheme;
};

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
