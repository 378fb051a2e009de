/* A hello is the call or the answer of a greeting, which have the same layout. greeting.h says when
 * they are sent, and docs/protocol.md defines them. */
#pragma once

#include "common/wire/signing.h"

enum {
    NONCE_SIZE = 16,
    HELLO_SIZE = LABEL_SIZE + 41 + 2 * NONCE_SIZE + SIGNATURE_SIZE, /* with its signature */
};

struct hello {
    uint8_t kind; /* LABEL_CALL or LABEL_ANSWER */
    uint64_t federation, sender, recipient, session;
    double damping;
    uint8_t dangling;
    uint8_t nonce[NONCE_SIZE], echo[NONCE_SIZE];
};

/* Adds the hello to `out`, signed. */
void hello_write(struct hello *hello, const struct identity *identity, struct buffer *out);
/* Returns whether the layout is right. It does not check the signature. */
bool hello_read(struct hello *hello, const uint8_t bytes[HELLO_SIZE]);
/* Whether its damping and dangling policy are the roster's. If not, says how they differ. */
bool hello_agrees(const struct hello *hello, const struct roster *roster, struct error *error);
