/* Digests, which serve as the id of a name or of a message's content. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum {
    DIGEST_SIZE = 32
};

/* BLAKE2b-256. */
void full_digest(uint8_t digest[DIGEST_SIZE], const void *bytes, size_t size);
/* The first 8 bytes of that, as a little-endian number. */
uint64_t short_digest(const void *bytes, size_t size);

/* Both fold one more number into a fingerprint, which tells whether our own data has changed. It is
 * quick, and no defence against anyone who seeks a collision. */
uint64_t fingerprint_add(uint64_t fingerprint, uint64_t number);
uint64_t fingerprint_add_double(uint64_t fingerprint, double number);
