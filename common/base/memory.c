#include "common/base/memory.h"

#include <stdio.h>
#include <string.h>

#include "common/base/attempt.h"

static void *try_to_allocate(void *old, size_t count, size_t size, bool zeroed)
{
    count = MAX(count, 1);
    size = MAX(size, 1);
    return zeroed ? calloc(count, size) : reallocarray(old, count, size);
}

static void *allocate(void *old, size_t count, size_t size, bool zeroed)
{
    uintptr_t old_address = (uintptr_t)old;
    void *memory = try_to_allocate(old, count, size, zeroed);
    if (!memory) {
        attempt_make_room();
        memory = try_to_allocate(old, count, size, zeroed);
        attempt_resume();
    }
    if (!memory) {
        fprintf(stderr, "out of memory: could not get %zu times %zu bytes\n", count, size);
        _Exit(1);
    }
    attempt_record(old_address, memory);
    return memory;
}

void *memory_bytes(size_t size)
{
    return allocate(NULL, size, 1, false);
}

void *memory_zeroed(size_t count, size_t size)
{
    return allocate(NULL, count, size, true);
}

void *memory_resize(void *old, size_t count, size_t size)
{
    return allocate(old, count, size, false);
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
