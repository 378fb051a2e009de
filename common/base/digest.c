#include "common/base/digest.h"

#include <endian.h>
#include <sodium.h>

uint64_t short_digest(const void *bytes, size_t size)
{
    uint64_t digest[4];
    crypto_generichash((uint8_t *)digest, sizeof digest, bytes, size, NULL, 0);
    return le64toh(digest[0]);
}
