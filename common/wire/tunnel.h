/* A tunnel is a stream of bytes between two members that can't call each other, which a third one,
 * the relay, passes on. Each end sends the relay TO_RELAY messages, and gets the other end's as
 * FROM_RELAY. The stream carries an encrypted connection like any other. docs/protocol-relays.md
 * defines the messages. */
#pragma once

#include "common/wire/codec.h"

enum {
    TUNNEL_WINDOW = 64 << 10, /* the credit that each end starts with */
    TUNNEL_OVERHEAD = 128,    /* what a DATA costs in credit, beside its bytes */
    TUNNEL_DATA_LIMIT = 16 << 10,
};

enum tunnel_kind {
    TUNNEL_OPEN = 1,
    TUNNEL_DATA = 2,
    TUNNEL_CREDIT = 3,
    TUNNEL_CLOSE = 4,
};

enum tunnel_end {
    TUNNEL_CLOSED = 0,     /* by the other end */
    TUNNEL_NO_SESSION = 1, /* the relay has none with the other end */
    TUNNEL_OVER_LIMIT = 2, /* of the relay's */
};

struct tunnel_message {
    uint8_t kind;
    uint64_t other;  /* the id of the member at the other end */
    uint64_t number; /* random, and chosen by the end that opens it */
    uint32_t amount; /* of credit; or an enum tunnel_end */
    const uint8_t *data;
    size_t size;
};

/* For the caller to release. */
struct blob *tunnel_message_write(struct tunnel_message message);
/* `data` then points into the blob. */
bool tunnel_message_read(struct tunnel_message *message, const struct blob *blob);

static inline uint32_t tunnel_cost(const struct tunnel_message *data)
{
    return (uint32_t)data->size + TUNNEL_OVERHEAD;
}
