/* Joining: the token that a steward gives a newcomer, and the JOIN and WELCOME messages of the
 * newcomer's visit. docs/protocol-roster.md defines them. */
#pragma once

#include "common/config/roster.h"
#include "common/wire/codec.h"

enum {
    TOKEN_SECRET_SIZE = 16
};

struct token {
    uint8_t key[KEY_PUBLIC_SIZE];      /* the steward's, by which the newcomer knows it */
    uint8_t secret[TOKEN_SECRET_SIZE]; /* by which the steward knows the newcomer */
    struct address address;            /* the steward's */
};

/* Adds the token as one word. */
void token_write(const struct token *token, struct buffer *out);
/* Space around the token, and within it, is ignored. The error never quotes it. */
bool token_read(struct token *token, const char *text, struct error *error);

struct join {
    uint8_t secret[TOKEN_SECRET_SIZE];
    const char *address; /* the newcomer's, or "" */
};

struct welcome {
    bool admitted;
    const char *text; /* the roster file if it is admitted, and otherwise why not */
};

void code_join(struct codec *codec, struct join *join);
void code_welcome(struct codec *codec, struct welcome *welcome);
