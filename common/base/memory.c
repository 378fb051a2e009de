#include "common/base/memory.h"

#include <stdio.h>
#include <string.h>

static void *checked(void *memory, size_t count, size_t size)
{
    if (!memory) {
        fprintf(stderr, "out of memory: could not get %zu times %zu bytes\n", count, size);
        _Exit(1);
    }
    return memory;
}

void *memory_zeroed(size_t count, size_t size)
{
    return checked(calloc(MAX(count, 1), size), count, size);
}

void *memory_resize(void *old, size_t count, size_t size)
{
    return checked(reallocarray(old, MAX(count, 1), size), count, size);
}

void *memory_grow(void *old, size_t *capacity, size_t needed, size_t size)
{
    *capacity = MAX(needed, *capacity + *capacity / 2 + 8);
    return memory_resize(old, *capacity, size);
}

void *memory_copy(const void *source, size_t count, size_t size)
{
    void *copy = memory_resize(NULL, count, size);
    return count ? memcpy(copy, source, count * size) : copy;
}

uint32_t *memory_none(size_t count)
{
    return memset(memory_resize(NULL, count, sizeof(uint32_t)), 0xff, count * sizeof(uint32_t));
}
