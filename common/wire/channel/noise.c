#include "common/wire/channel/noise.h"

#include <assert.h>
#include <endian.h>
#include <sodium.h>
#include <string.h>

#define PROTOCOL_NAME "Noise_XX_25519_ChaChaPoly_BLAKE2b"

enum {
    BLOCK_SIZE = 128, /* BLAKE2b's */
    NONCE_BYTES = crypto_aead_chacha20poly1305_ietf_NPUBBYTES,
};

static_assert(NOISE_KEY_SIZE == crypto_aead_chacha20poly1305_ietf_KEYBYTES &&
                  NOISE_TAG_SIZE == crypto_aead_chacha20poly1305_ietf_ABYTES &&
                  NOISE_HASH_SIZE == crypto_generichash_blake2b_BYTES_MAX,
              "the sizes are libsodium's");

enum token {
    END,
    E,
    S,
    EE,
    ES,
    SE,
};

static const enum token pattern[NOISE_MESSAGES][5] = {{E}, {E, EE, S, ES}, {S, SE}};

/* The hash functions (section 4.3) */

/* HASH(first || second). `out` may be one of them. */
static void hash_both(uint8_t *out, const void *first, size_t first_size, const void *second,
                      size_t second_size)
{
    crypto_generichash_blake2b_state state;
    crypto_generichash_blake2b_init(&state, NULL, 0, NOISE_HASH_SIZE);
    crypto_generichash_blake2b_update(&state, first, first_size);
    crypto_generichash_blake2b_update(&state, second, second_size);
    crypto_generichash_blake2b_final(&state, out, NOISE_HASH_SIZE);
    sodium_memzero(&state, sizeof state);
}

/* HMAC of RFC 2104. libsodium has it only for SHA-2, and Noise does not use BLAKE2b's own keys. */
static void hmac(uint8_t *out, const uint8_t key[NOISE_HASH_SIZE], const void *data, size_t size)
{
    uint8_t inner[BLOCK_SIZE], outer[BLOCK_SIZE];
    for (size_t i = 0; i < BLOCK_SIZE; i++) {
        uint8_t byte = i < NOISE_HASH_SIZE ? key[i] : 0;
        inner[i] = byte ^ 0x36;
        outer[i] = byte ^ 0x5c;
    }
    hash_both(out, inner, sizeof inner, data, size);
    hash_both(out, outer, sizeof outer, out, NOISE_HASH_SIZE);
    sodium_memzero(inner, sizeof inner);
    sodium_memzero(outer, sizeof outer);
}

/* HKDF with two outputs. */
static void hkdf(uint8_t outputs[2][NOISE_HASH_SIZE], const uint8_t *chaining_key,
                 const void *material, size_t size)
{
    uint8_t temporary[NOISE_HASH_SIZE], chained[NOISE_HASH_SIZE + 1];
    hmac(temporary, chaining_key, material, size);
    hmac(outputs[0], temporary, &(uint8_t){1}, 1);
    memcpy(chained, outputs[0], NOISE_HASH_SIZE);
    chained[NOISE_HASH_SIZE] = 2;
    hmac(outputs[1], temporary, chained, sizeof chained);
    sodium_memzero(temporary, sizeof temporary);
    sodium_memzero(chained, sizeof chained);
}

/* The CipherState (sections 5.1 and 12.3) */

static void initialize_key(struct noise_cipher *cipher, const uint8_t *key)
{
    memcpy(cipher->key, key, sizeof cipher->key);
    cipher->nonce = 0;
}

static void format_nonce(uint8_t nonce[NONCE_BYTES], const struct noise_cipher *cipher)
{
    uint64_t little = htole64(cipher->nonce);
    assert(cipher->nonce < UINT64_MAX); /* no connection lasts for that many messages */
    memset(nonce, 0, NONCE_BYTES);
    memcpy(nonce + NONCE_BYTES - sizeof little, &little, sizeof little);
}

static void encrypt_with_ad(struct noise_cipher *cipher, uint8_t *out, const uint8_t *ad,
                            size_t ad_size, const uint8_t *plain, size_t size)
{
    uint8_t nonce[NONCE_BYTES];
    format_nonce(nonce, cipher);
    crypto_aead_chacha20poly1305_ietf_encrypt(out, NULL, plain, size, ad, ad_size, NULL, nonce,
                                              cipher->key);
    cipher->nonce++;
}

static bool decrypt_with_ad(struct noise_cipher *cipher, uint8_t *plain, const uint8_t *ad,
                            size_t ad_size, const uint8_t *in, size_t size)
{
    uint8_t nonce[NONCE_BYTES];
    format_nonce(nonce, cipher);
    if (crypto_aead_chacha20poly1305_ietf_decrypt(plain, NULL, NULL, in, size + NOISE_TAG_SIZE, ad,
                                                  ad_size, nonce, cipher->key) != 0)
        return false;
    cipher->nonce++;
    return true;
}

void noise_encrypt(struct noise_cipher *cipher, uint8_t *out, const uint8_t *plain, size_t size)
{
    encrypt_with_ad(cipher, out, NULL, 0, plain, size);
}

bool noise_decrypt(struct noise_cipher *cipher, uint8_t *plain, const uint8_t *in, size_t size)
{
    return decrypt_with_ad(cipher, plain, NULL, 0, in, size);
}

/* The SymmetricState (section 5.2) */

static void mix_hash(struct noise_handshake *handshake, const void *data, size_t size)
{
    hash_both(handshake->h, handshake->h, NOISE_HASH_SIZE, data, size);
}

static void mix_key(struct noise_handshake *handshake, const uint8_t material[DH_SIZE])
{
    uint8_t outputs[2][NOISE_HASH_SIZE];
    hkdf(outputs, handshake->ck, material, DH_SIZE);
    memcpy(handshake->ck, outputs[0], NOISE_HASH_SIZE);
    initialize_key(&handshake->cipher, outputs[1]);
    handshake->has_key = true;
    sodium_memzero(outputs, sizeof outputs);
}

static size_t sealed_size(const struct noise_handshake *handshake, size_t size)
{
    return size + (handshake->has_key ? NOISE_TAG_SIZE : 0);
}

static void encrypt_and_hash(struct noise_handshake *handshake, const uint8_t *plain, size_t size,
                             struct buffer *out)
{
    uint8_t *room = (uint8_t *)buffer_extend(out, sealed_size(handshake, size));
    if (handshake->has_key)
        encrypt_with_ad(&handshake->cipher, room, handshake->h, NOISE_HASH_SIZE, plain, size);
    else if (size)
        memcpy(room, plain, size);
    mix_hash(handshake, room, sealed_size(handshake, size));
}

/* Moves `*in` past what it reads. */
static bool decrypt_and_hash(struct noise_handshake *handshake, uint8_t *plain, size_t size,
                             const uint8_t **in)
{
    if (handshake->has_key &&
        !decrypt_with_ad(&handshake->cipher, plain, handshake->h, NOISE_HASH_SIZE, *in, size))
        return false;
    if (!handshake->has_key && size)
        memcpy(plain, *in, size);
    mix_hash(handshake, *in, sealed_size(handshake, size));
    *in += sealed_size(handshake, size);
    return true;
}

void noise_split(const struct noise_handshake *handshake, struct noise_cipher *sending,
                 struct noise_cipher *receiving)
{
    uint8_t outputs[2][NOISE_HASH_SIZE];
    assert(handshake->done == NOISE_MESSAGES);
    hkdf(outputs, handshake->ck, "", 0);
    initialize_key(sending, outputs[!handshake->initiator]);
    initialize_key(receiving, outputs[handshake->initiator]);
    sodium_memzero(outputs, sizeof outputs);
}

/* The HandshakeState (section 5.3) */

void noise_start(struct noise_handshake *handshake, const struct key_scheme *scheme, bool initiator,
                 const struct dh_key *static_key, const uint8_t ephemeral[DH_SIZE],
                 const void *prologue, size_t prologue_size)
{
    *handshake = (struct noise_handshake){.scheme = scheme,
                                          .initiator = initiator,
                                          .s = *static_key,
                                          .ck = PROTOCOL_NAME,
                                          .h = PROTOCOL_NAME};
    memcpy(handshake->e.secret, ephemeral, DH_SIZE);
    mix_hash(handshake, prologue, prologue_size);
}

size_t noise_overhead(const struct noise_handshake *handshake)
{
    static const size_t overheads[NOISE_MESSAGES] = {DH_SIZE, 2 * DH_SIZE + 2 * NOISE_TAG_SIZE,
                                                     DH_SIZE + 2 * NOISE_TAG_SIZE};
    assert(handshake->done < NOISE_MESSAGES);
    return overheads[handshake->done];
}

/* The tokens ee, es and se. Their first letter is the initiator's key. */
static bool mix_dh(struct noise_handshake *handshake, enum token token)
{
    bool ours_is_static = token == (handshake->initiator ? SE : ES);
    bool theirs_is_static = token == (handshake->initiator ? ES : SE);
    uint8_t shared[DH_SIZE];
    bool ok =
        handshake->scheme->dh(shared, ours_is_static ? handshake->s.secret : handshake->e.secret,
                              theirs_is_static ? handshake->rs : handshake->re);
    if (ok)
        mix_key(handshake, shared);
    sodium_memzero(shared, sizeof shared);
    return ok;
}

static bool is_our_turn(const struct noise_handshake *handshake)
{
    assert(handshake->done < NOISE_MESSAGES);
    return handshake->initiator == (handshake->done % 2 == 0);
}

bool noise_write(struct noise_handshake *handshake, const void *payload, size_t size,
                 struct buffer *out)
{
    assert(is_our_turn(handshake));
    for (const enum token *token = pattern[handshake->done++]; *token != END; token++) {
        if (*token == E) {
            handshake->scheme->dh_public(handshake->e.public, handshake->e.secret);
            buffer_add(out, handshake->e.public, DH_SIZE);
            mix_hash(handshake, handshake->e.public, DH_SIZE);
        } else if (*token == S) {
            encrypt_and_hash(handshake, handshake->s.public, DH_SIZE, out);
        } else if (!mix_dh(handshake, *token)) {
            return false;
        }
    }
    encrypt_and_hash(handshake, payload, size, out);
    return true;
}

bool noise_read(struct noise_handshake *handshake, const uint8_t *message, uint8_t *payload,
                size_t payload_size)
{
    assert(!is_our_turn(handshake));
    for (const enum token *token = pattern[handshake->done++]; *token != END; token++) {
        if (*token == E) {
            memcpy(handshake->re, message, DH_SIZE);
            mix_hash(handshake, message, DH_SIZE);
            message += DH_SIZE;
        } else if (*token == S ? !decrypt_and_hash(handshake, handshake->rs, DH_SIZE, &message)
                               : !mix_dh(handshake, *token)) {
            return false;
        }
    }
    return decrypt_and_hash(handshake, payload, payload_size, &message);
}
