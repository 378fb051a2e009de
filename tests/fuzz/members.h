/* Three linked members in a virtual world, for the targets that need a running node. */
#pragma once

#include "ctl/lab/simulate/populate.h"

/* The world must not move; free it with world_free. */
void fuzz_members(struct world *world, struct settings settings);

/* A fuzzer's input, as changes to messages. Each edit is four bytes: how many messages to let pass,
 * what to do, where, and with which byte. */
struct fuzz_edits {
    const uint8_t *at, *end;
    unsigned passed;
};

/* Makes one edit, whose place is counted from `offset`. */
void fuzz_edit(struct buffer *out, const uint8_t *how, size_t offset);
/* The message with the next edits made, or NULL if it is to pass. */
struct blob *fuzz_damage(struct fuzz_edits *edits, const struct blob *message);
