/* A member's Ed25519 key, and the file that holds it. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"

enum {
    KEY_PUBLIC_SIZE = 32,
    KEY_SEED_SIZE = 32,
    KEY_SECRET_SIZE = 64,
    KEY_TEXT_SIZE = 45, /* 32 bytes in base64, and a NUL */
};

struct key {
    uint8_t public[KEY_PUBLIC_SIZE];
    uint8_t secret[KEY_SECRET_SIZE];
};

void key_from_seed(struct key *key, const uint8_t seed[KEY_SEED_SIZE]);
/* Makes a key, in a new file that only its owner can read. */
bool key_create(struct key *key, const char *path, struct error *error);
bool key_load(struct key *key, const char *path, struct error *error);
/* Whether users outside the file's owner and group may read it. */
bool key_is_exposed(const char *path);

/* A public key, or a seed, to and from base64. */
void key_to_text(const uint8_t bytes[KEY_PUBLIC_SIZE], char text[KEY_TEXT_SIZE]);
bool key_from_text(const char *text, uint8_t bytes[KEY_PUBLIC_SIZE]);
