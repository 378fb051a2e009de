/* The greeting, in which the two sides of a connection prove who they are.
 *
 *     in the clear:  call ->   <- answer                          proof ->
 *     encrypted:     call ->   <- e   e, ee, s, es ->   <- s, se   proof ->
 *
 * The call is that of release 0.1, so older members can answer it. Its nonce offers encryption, and
 * is signed, so no one on the path can take the offer out. A member that can encrypt never answers
 * the offer in the clear. It starts a Noise handshake, with the call as its prologue. */
#pragma once

#include "common/wire/channel/state.h"

/* These serve the functions of channel.h, which says what they do. */
void greeting_init(struct channel *channel, const uint8_t random[CHANNEL_RANDOM_SIZE]);
void greeting_call(struct channel *channel, const struct identity *identity, uint64_t session,
                   struct buffer *out);
void greeting_answer(struct channel *channel, const struct identity *identity, uint64_t session,
                     struct buffer *out);
enum channel_event greeting_refuse(struct channel *channel, enum channel_fault fault,
                                   struct buffer *out, struct error *error);
/* For the states before AWAITING_PROOF. After CHANNEL_OPENED, the caller must send the proof. */
enum channel_event greeting_read(struct channel *channel, const struct identity *identity,
                                 struct codec *in, struct buffer *out, struct error *error);
/* Wipes its secrets. */
void greeting_free(struct channel *channel);
