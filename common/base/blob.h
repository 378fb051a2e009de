/* Bytes that never change, shared by counting references, also between threads. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "common/base/buffer.h"

struct blob {
    atomic_uint references;
    size_t size;
    uint8_t *data;
};

/* Takes the buffer's content, and leaves it empty. */
struct blob *blob_of(struct buffer *buffer);

/* All of these take NULL. */
struct blob *blob_hold(struct blob *blob);
void blob_release(struct blob *blob);
/* Makes `*place` hold `blob`. Returns whether that changed its bytes. */
bool blob_assign(struct blob **place, struct blob *blob);
