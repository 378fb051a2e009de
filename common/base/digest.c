#include "common/base/digest.h"

#include <endian.h>
#include <sodium.h>
#include <string.h>

#include "common/base/random.h"

void full_digest(uint8_t digest[DIGEST_SIZE], const void *bytes, size_t size)
{
    crypto_generichash(digest, DIGEST_SIZE, bytes, size, NULL, 0);
}

uint64_t short_digest(const void *bytes, size_t size)
{
    uint64_t digest[DIGEST_SIZE / 8];
    full_digest((uint8_t *)digest, bytes, size);
    return le64toh(digest[0]);
}

uint64_t fingerprint_add(uint64_t fingerprint, uint64_t number)
{
    return random_next(&(struct random){random_next(&(struct random){fingerprint}) ^ number});
}

uint64_t fingerprint_add_double(uint64_t fingerprint, double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return fingerprint_add(fingerprint, bits);
}
