#include "common/wire/roster/join.h"

#include <sodium.h>
#include <string.h>

#include "common/base/digest.h"

#define TOKEN_NAME "aggpr"
#define TOKEN_START TOKEN_NAME "1-"
#define SPACE " \t\r\n"
#define BASE64 sodium_base64_VARIANT_URLSAFE_NO_PADDING

enum {
    CHECK_SIZE = 4,
    FIXED_SIZE = CHECK_SIZE + KEY_PUBLIC_SIZE + TOKEN_SECRET_SIZE,
};

/* What a token encodes. The address has no NUL there. */
struct token_bytes {
    uint8_t check[CHECK_SIZE], key[KEY_PUBLIC_SIZE], secret[TOKEN_SECRET_SIZE];
    char address[ADDRESS_TEXT_SIZE];
};

_Static_assert(offsetof(struct token_bytes, address) == FIXED_SIZE, "it has no padding");

static void check_of(uint8_t digest[DIGEST_SIZE], const struct token_bytes *bytes, size_t size)
{
    full_digest(digest, (const uint8_t *)bytes + CHECK_SIZE, size - CHECK_SIZE);
}

void token_write(const struct token *token, struct buffer *out)
{
    struct token_bytes bytes;
    uint8_t digest[DIGEST_SIZE];
    char text[sodium_base64_ENCODED_LEN(sizeof bytes, BASE64)];
    memcpy(bytes.key, token->key, sizeof bytes.key);
    memcpy(bytes.secret, token->secret, sizeof bytes.secret);
    size_t size = FIXED_SIZE + strlen(address_text(&token->address, bytes.address));
    check_of(digest, &bytes, size);
    memcpy(bytes.check, digest, sizeof bytes.check);
    buffer_format(out, TOKEN_START "%s",
                  sodium_bin2base64(text, sizeof text, (const uint8_t *)&bytes, size, BASE64));
}

bool token_read(struct token *token, const char *text, struct error *error)
{
    struct token_bytes bytes = {0};
    uint8_t digest[DIGEST_SIZE];
    size_t size;
    text += strspn(text, SPACE);
    if (!text_starts(text, TOKEN_START))
        return FAIL(error,
                    "this is not a token, or it is mistyped or from a later release; a token "
                    "starts with " TOKEN_START ", and `aggprctl invite` prints one");
    text += strlen(TOKEN_START);
    bool ok = sodium_base642bin((uint8_t *)&bytes, sizeof bytes - 1, text, strlen(text), SPACE,
                                &size, NULL, BASE64) == 0 &&
              size > FIXED_SIZE;
    if (ok)
        check_of(digest, &bytes, size);
    if (!ok || memcmp(digest, bytes.check, sizeof bytes.check) != 0 ||
        !address_parse(&token->address, bytes.address, error))
        return FAIL(error, "the token is mistyped or cut off; copy all of it again");
    memcpy(token->key, bytes.key, sizeof token->key);
    memcpy(token->secret, bytes.secret, sizeof token->secret);
    return true;
}

void code_join(struct codec *codec, struct join *join)
{
    code_bytes(codec, join->secret, sizeof join->secret);
    code_text(codec, &join->address, ADDRESS_TEXT_SIZE - 1);
}

void code_welcome(struct codec *codec, struct welcome *welcome)
{
    code_bool(codec, &welcome->admitted);
    code_text(codec, &welcome->text, ROSTER_FILE_LIMIT);
}
