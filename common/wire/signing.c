#include "common/wire/signing.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

static_assert(SIGNATURE_SIZE == crypto_sign_BYTES, "the size is libsodium's");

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

const struct signature_scheme scheme_ed25519 = {ed25519_sign, ed25519_verify};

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
