/* Noise_XX_25519_ChaChaPoly_BLAKE2b, as revision 34 of the Noise Protocol Framework specifies it,
 * on libsodium's primitives. The names are the specification's. It knows nothing of aggpr.
 *
 *     -> e
 *     <- e, ee, s, es
 *     -> s, se
 */
#pragma once

#include "common/wire/signing.h"

enum {
    NOISE_HASH_SIZE = 64,
    NOISE_KEY_SIZE = 32,
    NOISE_TAG_SIZE = 16,
    NOISE_MESSAGES = 3,
};

/* A CipherState that has a key. */
struct noise_cipher {
    uint8_t key[NOISE_KEY_SIZE];
    uint64_t nonce;
};

/* A HandshakeState with its SymmetricState. It holds secrets, so wipe it after use. */
struct noise_handshake {
    const struct key_scheme *scheme;
    bool initiator;
    unsigned done; /* how many messages have been written or read */
    struct dh_key s, e;
    uint8_t rs[DH_SIZE], re[DH_SIZE];
    uint8_t ck[NOISE_HASH_SIZE], h[NOISE_HASH_SIZE];
    bool has_key;
    struct noise_cipher cipher;
};

/* `ephemeral` is the secret of the ephemeral key. It must be random, and never used again. */
void noise_start(struct noise_handshake *handshake, const struct key_scheme *scheme, bool initiator,
                 const struct dh_key *static_key, const uint8_t ephemeral[DH_SIZE],
                 const void *prologue, size_t prologue_size);
/* How much longer than its payload the next message is. */
size_t noise_overhead(const struct noise_handshake *handshake);
/* Adds the next message to `out`. Once either of these two has failed, the handshake is over. */
bool noise_write(struct noise_handshake *handshake, const void *payload, size_t size,
                 struct buffer *out);
/* Reads the next message, which has noise_overhead bytes more than its payload. */
bool noise_read(struct noise_handshake *handshake, const uint8_t *message, uint8_t *payload,
                size_t payload_size);
/* After the last message: the ciphers for our transport messages, and for the other side's. */
void noise_split(const struct noise_handshake *handshake, struct noise_cipher *sending,
                 struct noise_cipher *receiving);

/* Transport messages. `size` is that of the plaintext; the other has NOISE_TAG_SIZE bytes more. */
void noise_encrypt(struct noise_cipher *cipher, uint8_t *out, const uint8_t *plain, size_t size);
bool noise_decrypt(struct noise_cipher *cipher, uint8_t *plain, const uint8_t *in, size_t size);
