/* A blob is a run of bytes that never changes, such as an encoded message. It is shared by counting
 * references, also between threads. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

#include "common/base/buffer.h"

struct blob {
    atomic_uint references;
    size_t size;
    uint8_t *data;
};

/* Moves the buffer's content into a new blob, and leaves the buffer empty. The caller has the one
 * reference. */
struct blob *blob_of(struct buffer *buffer);

/* Each of these accepts NULL for a blob. The last release frees it. */
struct blob *blob_hold(struct blob *blob);
void blob_release(struct blob *blob);
/* Makes `*place` hold a reference to `blob`, and releases the blob that was there. Returns whether
 * the two differ in their bytes. */
bool blob_assign(struct blob **place, struct blob *blob);
