/* Records carry the messages of an encrypted connection. Each is one Noise transport message,
 * after its size. They are short, so that even on a slow link each shows that its sender is alive,
 * and nothing is ever taken before it has been checked. */
#pragma once

#include "common/wire/channel/state.h"

enum {
    RECORD_OVERHEAD = 2 + 2 + NOISE_TAG_SIZE,
    RECORD_LIMIT = PROGRESS_SIZE, /* the largest body of one record */
};

void record_write(struct records *records, uint8_t type, bool more, const uint8_t *body,
                  size_t size, struct buffer *out);
enum channel_event record_read(struct channel *channel, const struct identity *identity,
                               struct codec *in, struct error *error);
