/* Keeps an encrypted session up while a member rotates its key. In a NEW_KEY record, the new key
 * signs the handshake's hash (channel binding, section 11.2 of Noise), and so takes the old key's
 * place on this one connection. A voucher would not do: whoever had stolen the old key has its
 * static key too, and could show that voucher in any handshake. */
#pragma once

#include "common/wire/channel/state.h"

enum {
    NEW_KEY_SIZE = KEY_PUBLIC_SIZE + SIGNATURE_SIZE
};

/* If our key is no longer the one that the other side knows, fills in the body of the NEW_KEY
 * record that must be sent, and returns true. */
bool rotation_write(struct channel *channel, const struct identity *identity,
                    uint8_t body[NEW_KEY_SIZE]);
/* Takes the body of a NEW_KEY record. */
enum channel_event rotation_read(struct channel *channel, const struct identity *identity,
                                 const uint8_t *body, size_t size, struct error *error);
