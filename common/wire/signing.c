#include "common/wire/signing.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

static_assert(SIGNATURE_SIZE == crypto_sign_BYTES && DH_SIZE == crypto_scalarmult_BYTES &&
                  KEY_SEED_SIZE == crypto_kdf_KEYBYTES,
              "the sizes are libsodium's");

void code_label(struct codec *codec, uint8_t *kind)
{
    static const uint8_t expected[LABEL_SIZE - 1] = {'a', 'g', 'p', WIRE_VERSION};
    uint8_t start[sizeof expected];
    memcpy(start, expected, sizeof start);
    code_bytes(codec, start, sizeof start);
    codec_require(codec, memcmp(start, expected, sizeof start) == 0);
    code_u8(codec, kind);
}

bool code_extension(struct codec *codec, bool *extended)
{
    struct codec ahead = *codec;
    uint8_t kind = LABEL_EXTENSION;
    if (codec->out && !*extended)
        return false;
    code_label(&ahead, &kind);
    if (!codec->out)
        *extended = !ahead.bad && kind == LABEL_EXTENSION;
    if (*extended)
        *codec = ahead;
    return *extended;
}

static void ed25519_sign(const struct key *key, const void *bytes, size_t size, uint8_t *signature)
{
    crypto_sign_detached(signature, NULL, bytes, size, key->secret);
}

static bool ed25519_verify(const uint8_t *public, const void *bytes, size_t size,
                           const uint8_t *signature)
{
    return crypto_sign_verify_detached(signature, bytes, size, public) == 0;
}

static void x25519_public(uint8_t *public, const uint8_t *secret)
{
    crypto_scalarmult_base(public, secret);
}

static bool x25519(uint8_t *shared, const uint8_t *secret, const uint8_t *public)
{
    return crypto_scalarmult(shared, secret, public) == 0;
}

const struct key_scheme scheme_25519 = {ed25519_sign, ed25519_verify, x25519_public, x25519};

static struct buffer voucher_text(const uint8_t static_key[DH_SIZE])
{
    struct buffer text = {0};
    struct codec codec = codec_writing(&text);
    code_label(&codec, &(uint8_t){LABEL_VOUCHER});
    buffer_add(&text, static_key, DH_SIZE);
    return text;
}

/* The static key is derived from the seed, so that the key file stays the only secret. */
void identity_prepare(struct identity *identity, bool requires_encryption)
{
    struct dh_key *key = &identity->static_key;
    identity->requires_encryption = requires_encryption;
    crypto_kdf_derive_from_key(key->secret, DH_SIZE, 1, "aggpr-dh", identity->key.secret);
    identity->scheme->dh_public(key->public, key->secret);
    struct buffer text = voucher_text(key->public);
    identity->scheme->sign(&identity->key, text.data, text.size, identity->voucher);
    buffer_free(&text);
}

bool voucher_verify(const struct key_scheme *scheme, const uint8_t key[KEY_PUBLIC_SIZE],
                    const uint8_t static_key[DH_SIZE], const uint8_t voucher[SIGNATURE_SIZE])
{
    struct buffer text = voucher_text(static_key);
    bool genuine = scheme->verify(key, text.data, text.size, voucher);
    buffer_free(&text);
    return genuine;
}

void identity_append_signature(const struct identity *identity, struct buffer *bytes)
{
    uint8_t signature[SIGNATURE_SIZE];
    identity->scheme->sign(&identity->key, bytes->data, bytes->size, signature);
    buffer_add(bytes, signature, sizeof signature);
}

bool identity_verify(const struct identity *identity, uint32_t member, const void *bytes,
                     size_t size, const uint8_t *signature)
{
    assert(member < identity->roster->count);
    const struct member *signer = &identity->roster->members[member];
    for (unsigned k = 0; k < signer->key_count; k++)
        if (identity->scheme->verify(signer->keys[k], bytes, size, signature))
            return true;
    return false;
}
