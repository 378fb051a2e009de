#include "common/base/blob.h"

#include <string.h>

#include "common/base/memory.h"

struct blob *blob_of(struct buffer *buffer)
{
    struct blob *blob = NEW(struct blob, 1);
    atomic_init(&blob->references, 1);
    blob->size = buffer->size;
    blob->data = memory_resize(buffer->data, buffer->size, 1);
    *buffer = (struct buffer){0};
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
