#include "common/base/blob.h"

#include <string.h>

#include "common/base/memory.h"

/* Up to this size, the bytes are copied to just behind the struct. Most messages are that small,
 * and then take one allocation and one cache miss, not two. */
#define INLINE_LIMIT 4096

struct blob *blob_of(struct buffer *buffer)
{
    bool small = buffer->size <= INLINE_LIMIT;
    struct blob *blob = memory_bytes(sizeof *blob + (small ? buffer->size : 0));
    atomic_init(&blob->references, 1);
    blob->size = buffer->size;
    if (small) {
        blob->data = memcpy(blob + 1, buffer_text(buffer), buffer->size);
        buffer_free(buffer);
    } else {
        blob->data = memory_resize(buffer->data, buffer->size, 1);
        *buffer = (struct buffer){0};
    }
    return blob;
}

struct blob *blob_hold(struct blob *blob)
{
    if (blob)
        blob->references++;
    return blob;
}

void blob_release(struct blob *blob)
{
    if (blob && --blob->references == 0) {
        if (blob->size > INLINE_LIMIT)
            free(blob->data);
        free(blob);
    }
}

bool blob_assign(struct blob **place, struct blob *blob)
{
    struct blob *old = *place;
    bool same = old == blob || (old && blob && old->size == blob->size &&
                                memcmp(old->data, blob->data, blob->size) == 0);
    *place = blob_hold(blob);
    blob_release(old);
    return !same;
}
