/* The replay filter, which keeps a gossip datagram from being added twice. It is one table of fixed
 * size for all senders, and needs no clock that others must share.
 *
 * It remembers a mark for each signature, in a few generations, and numbers the generations by an
 * epoch. A datagram names the last epoch that its sender heard of, which is never later than the
 * one in which it is first added. Once that generation is forgotten, the epoch that the datagram
 * names is refused. So a full filter, like a slow network, can lose a datagram, but never adds one
 * twice. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    REPLAY_GENERATIONS = 4,
    REPLAY_DEFAULT_CAPACITY = 8192,
};

struct replay {
    uint32_t epoch;          /* of the newest generation */
    uint32_t capacity, used; /* the marks that a generation takes, and those in the newest */
    uint64_t *marks;         /* a hash table for each generation; 0 is an empty slot */
    uint8_t key[16];         /* secret, so that no sender can aim at another's marks */
};

/* `capacity` is a power of two, and `key` is random. */
void replay_init(struct replay *replay, uint32_t capacity, const uint8_t key[16]);
void replay_free(struct replay *replay);

/* The mark that stands for a signature: a keyed hash of it, which is never 0. */
uint64_t replay_mark(const struct replay *replay, const uint8_t *signature);
bool replay_has(const struct replay *replay, uint64_t mark);
/* Whether this epoch is still remembered, so that replay_has can be trusted for a datagram that
 * names it. */
bool replay_covers(const struct replay *replay, uint32_t epoch);
void replay_add(struct replay *replay, uint64_t mark);
/* Starts a new epoch, and forgets the oldest. A full generation does this by itself. */
void replay_advance(struct replay *replay);
