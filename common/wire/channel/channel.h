/* A channel is the state of one connection between members, without its socket: bytes go in and
 * come out through buffers. It starts with the greeting (greeting.h). Then it carries messages, in
 * encrypted records (records.h) or, with a member of release 0.1, in signed frames (frames.h).
 * docs/protocol.md defines all three.
 *
 * A channel holds a fixed amount until the other side has proved who it is. Each function takes the
 * identity anew, since a reload may have replaced it. A channel fails as soon as the roster no
 * longer bears out what was checked before. A visit needs no roster in the identity. */
#pragma once

#include "common/wire/channel/frames.h"
#include "common/wire/channel/records.h"

/* The bytes that a message of that size takes, with the headers of its records or frames. */
size_t channel_wire_size(size_t size, bool encrypted);

/* Starts a channel that waits for a call, as an accepted connection does. */
void channel_init(struct channel *channel, const uint8_t random[CHANNEL_RANDOM_SIZE]);
/* Makes a fresh channel the calling side, and adds the call to `out`. A member's session number
 * changes whenever it has lost touch with the other, which tells the other to start afresh too. */
void channel_call(struct channel *channel, const struct identity *identity,
                  enum channel_purpose purpose, uint64_t peer, uint64_t session,
                  struct buffer *out);
/* Use one of these two right after CHANNEL_CALLED. Both add the reply to `out`. */
void channel_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                    struct buffer *out);
void channel_refuse(struct channel *channel, enum channel_fault fault, struct buffer *out,
                    struct error *error);
void channel_free(struct channel *channel);

/* Fails the channel if the identity no longer allows it. Reading checks that by itself. */
bool channel_check(struct channel *channel, const struct identity *identity, struct error *error);
/* Takes bytes from `in` until something happens. Adds what must be sent to `out`. */
enum channel_event channel_read(struct channel *channel, const struct identity *identity,
                                struct codec *in, struct buffer *out, struct error *error);
/* Adds to `out` the next record or frame of a message, which starts at `*offset` in it, and moves
 * `*offset` on. Returns whether that was the last. Use it only after CHANNEL_OPENED or
 * CHANNEL_ASKED. */
bool channel_write(struct channel *channel, const struct identity *identity, uint8_t type,
                   const struct blob *message, size_t *offset, struct buffer *out);
