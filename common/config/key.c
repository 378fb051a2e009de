#include "common/config/key.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/text.h"

static_assert(KEY_PUBLIC_SIZE == crypto_sign_PUBLICKEYBYTES &&
                  KEY_SEED_SIZE == crypto_sign_SEEDBYTES &&
                  KEY_SECRET_SIZE == crypto_sign_SECRETKEYBYTES,
              "the sizes are libsodium's");
static_assert(KEY_SEED_SIZE == KEY_PUBLIC_SIZE, "key_to_text and key_from_text serve for both");

#define KEY_FILE_LABEL "aggpr-secret-key-"
#define KEY_FILE_START KEY_FILE_LABEL "1 "

void key_from_seed(struct key *key, const uint8_t seed[KEY_SEED_SIZE])
{
    crypto_sign_seed_keypair(key->public, key->secret, seed);
}

static void wipe(struct buffer *buffer)
{
    if (buffer->data)
        sodium_memzero(buffer->data, buffer->capacity);
    buffer_free(buffer);
}

bool key_create(struct key *key, const char *path, struct error *error)
{
    uint8_t seed[KEY_SEED_SIZE];
    randombytes_buf(seed, sizeof seed);
    key_from_seed(key, seed);
    struct buffer content = {0};
    char *line = buffer_extend(&content, strlen(KEY_FILE_START) + KEY_TEXT_SIZE);
    key_to_text(seed, stpcpy(line, KEY_FILE_START));
    content.data[content.size - 1] = '\n';
    bool ok = file_create(path, &content, 0600, error);
    sodium_memzero(seed, sizeof seed);
    wipe(&content);
    return ok;
}

bool key_load(struct key *key, const char *path, struct error *error)
{
    uint8_t seed[KEY_SEED_SIZE];
    struct buffer content = {0};
    bool ok = file_read(path, 4096, &content, error);
    const char *text = buffer_text(&content);
    if (!ok)
        error_format(error, "%s; `aggprctl keygen` makes a key", error->text);
    else if (text_starts(text, KEY_FILE_LABEL) && !text_starts(text, KEY_FILE_START))
        ok = FAIL(error, "%s:1: the key has a version that is not known here; upgrade aggpr", path);
    else if (!text_starts(text, KEY_FILE_START) ||
             !key_from_text(text + strlen(KEY_FILE_START), seed))
        ok = FAIL(error,
                  "%s:1: not an aggpr secret key; restore it, or make one with "
                  "`aggprctl keygen`",
                  path);
    if (ok)
        key_from_seed(key, seed);
    sodium_memzero(seed, sizeof seed);
    wipe(&content);
    return ok;
}

bool key_is_exposed(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && status.st_mode & S_IRWXO;
}

void key_to_text(const uint8_t bytes[KEY_PUBLIC_SIZE], char text[KEY_TEXT_SIZE])
{
    sodium_bin2base64(text, KEY_TEXT_SIZE, bytes, KEY_PUBLIC_SIZE, sodium_base64_VARIANT_ORIGINAL);
}

bool key_from_text(const char *text, uint8_t bytes[KEY_PUBLIC_SIZE])
{
    size_t size;
    return sodium_base642bin(bytes, KEY_PUBLIC_SIZE, text, strlen(text), " \r\n", &size, NULL,
                             sodium_base64_VARIANT_ORIGINAL) == 0 &&
           size == KEY_PUBLIC_SIZE;
}
