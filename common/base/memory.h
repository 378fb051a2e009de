/* Allocation that never returns NULL: without memory the program says so and exits with status 1,
 * unless this is inside an attempt (attempt.h).
 * Sizes that come from outside are checked against a stated limit before they get here. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h> /* MIN and MAX */

/* The value of a uint32_t index that stands for "there is none". */
#define NONE UINT32_MAX

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define CONTAINER_OF(pointer, type, field) ((type *)((char *)(pointer)-offsetof(type, field)))

/* `count` zeroed elements. */
#define NEW(type, count) ((type *)memory_zeroed(count, sizeof(type)))
/* Makes room for `needed` elements in `array`, which has room for `capacity`. New room is not
 * zeroed. */
#define GROW(array, capacity, needed)                                                              \
    ((needed) > (capacity)                                                                         \
         ? (void)((array) = memory_grow(array, &(capacity), needed, sizeof(__typeof__(*(array))))) \
         : (void)0)

#define NEVER_NULL __attribute__((returns_nonnull))

/* In the form of malloc, for a library to allocate with. */
NEVER_NULL void *memory_bytes(size_t size);
NEVER_NULL void *memory_zeroed(size_t count, size_t size);
NEVER_NULL void *memory_resize(void *old, size_t count, size_t size);
NEVER_NULL void *memory_grow(void *old, size_t *capacity, size_t needed, size_t size);
NEVER_NULL void *memory_copy(const void *source, size_t count, size_t size);
/* `count` indices, all NONE. */
NEVER_NULL uint32_t *memory_none(size_t count);
