/* Usage: bench_verify SIZE COUNT
 * Prints how many Ed25519 signatures of SIZE bytes libsodium verifies in a second, with nothing
 * else to do: the peer of the gossip receive path. */
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum {
    VARIETY = 64,
    SIZE_LIMIT = 1200,
};

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

int main(int argc, char **argv)
{
    static unsigned char messages[VARIETY][SIZE_LIMIT], signatures[VARIETY][crypto_sign_BYTES];
    unsigned char public[crypto_sign_PUBLICKEYBYTES], secret[crypto_sign_SECRETKEYBYTES];
    size_t size = argc == 3 ? strtoul(argv[1], NULL, 10) : 0,
           count = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    if (size == 0 || size > SIZE_LIMIT || count == 0 || sodium_init() < 0) {
        fputs("Usage: bench_verify SIZE COUNT\n", stderr);
        return 2;
    }
    crypto_sign_keypair(public, secret);
    for (size_t i = 0; i < VARIETY; i++) {
        randombytes_buf(messages[i], size);
        crypto_sign_detached(signatures[i], NULL, messages[i], size, secret);
    }
    double start = seconds();
    for (size_t i = 0; i < count; i++)
        if (crypto_sign_verify_detached(signatures[i % VARIETY], messages[i % VARIETY], size,
                                        public) != 0)
            return 1;
    printf("%.0f\n", (double)count / (seconds() - start));
    return 0;
}
