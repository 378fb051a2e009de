/* A 64-bit digest, which serves as the id of a name or of a message's content. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The first 8 bytes of BLAKE2b-256, as a little-endian number. */
uint64_t short_digest(const void *bytes, size_t size);
