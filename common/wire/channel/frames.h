/* Frames carry the messages of a connection in the clear, as release 0.1 makes them. Each is
 * signed, and its header is checked before its body is taken. */
#pragma once

#include "common/wire/channel/state.h"

enum {
    FRAME_HEADER_SIZE = 6 + DIGEST_SIZE + SIGNATURE_SIZE,
    FRAME_LIMIT = 256 << 10, /* the largest body of one frame */
};

void frame_write(struct frames *frames, const struct identity *identity, uint8_t type, bool more,
                 const uint8_t *body, size_t size, struct buffer *out);
enum channel_event frame_read(struct channel *channel, const struct identity *identity,
                              struct codec *in, struct error *error);
