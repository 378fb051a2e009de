/* A set of strings, numbered from 0 in the order of arrival. A zeroed set is empty. All text lies
 * in one block, so there is no allocation for each name. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/buffer.h"
#include "common/base/memory.h"
#include "common/base/text.h"

/* The longest page name, in bytes. */
#define NAME_LIMIT 16384

struct names {
    uint32_t count;
    struct buffer text;
    size_t *end; /* of each name in `text`, past its NUL */
    size_t end_capacity;
    struct name_slot *slots; /* the hash table */
    uint32_t slot_mask;      /* its size, a power of two, less 1 */
};

/* The number of a name, which is added if it is new. `name` must not point into the set. */
uint32_t names_add(struct names *names, const char *name, size_t size);
uint32_t names_add_text(struct names *names, const char *name);
/* The number of a name, or NONE. */
uint32_t names_find(const struct names *names, const char *name, size_t size);
uint32_t names_find_text(const struct names *names, const char *name);
/* As names_find for at most NAMES_BATCH names, whose numbers go into `ids`. It is faster than one
 * look-up after another, since their cache misses overlap. */
#define NAMES_BATCH 64
void names_find_many(const struct names *names, const struct span *wanted, size_t count,
                     uint32_t *ids);
struct names names_copy(const struct names *names);
void names_free(struct names *names);

/* The name with that number. The pointer is valid until the next name is added. */
static inline const char *names_text(const struct names *names, uint32_t id)
{
    return names->text.data + (id ? names->end[id - 1] : 0);
}

static inline size_t names_size(const struct names *names, uint32_t id)
{
    return names->end[id] - (id ? names->end[id - 1] : 0) - 1;
}

/* Sorts numbers by the names that they stand for, bytewise. */
void names_sort(const struct names *names, uint32_t *ids, size_t count);

/* Whether this can name a page: UTF-8 of 1 to NAME_LIMIT bytes, without NUL, tab or line break. */
bool name_check(const char *name, size_t size, struct error *error);
