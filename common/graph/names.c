#include "common/graph/names.h"

#include <assert.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "common/base/bulk.h"

struct name_slot {
    uint32_t hash;
    uint32_t number; /* the name's, plus 1; 0 in an empty slot */
};

static uint32_t hash_of(const char *name, size_t size)
{
    return (uint32_t)XXH3_64bits(name, size);
}

static inline bool is_named(const struct names *names, uint32_t id, const char *name, size_t size)
{
    return names_size(names, id) == size && memcmp(names_text(names, id), name, size) == 0;
}

/* The slot that holds the name, or the empty one where it belongs. */
static struct name_slot *slot_of(const struct names *names, const char *name, size_t size,
                                 uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        struct name_slot *slot = &names->slots[at & names->slot_mask];
        if (!slot->number || (slot->hash == hash && is_named(names, slot->number - 1, name, size)))
            return slot;
    }
}

static void double_slots(struct names *names)
{
    uint32_t mask = names->slots ? 2 * names->slot_mask + 1 : 7;
    struct name_slot *slots = NEW_BULK(struct name_slot, (size_t)mask + 1);
    for (size_t i = 0; names->slots && i <= names->slot_mask; i++) {
        if (!names->slots[i].number)
            continue;
        uint32_t at = names->slots[i].hash;
        while (slots[at & mask].number)
            at++;
        slots[at & mask] = names->slots[i];
    }
    free(names->slots);
    names->slots = slots;
    names->slot_mask = mask;
}

uint32_t names_add(struct names *names, const char *name, size_t size)
{
    if (!names->slots || names->count >= names->slot_mask / 4 * 3)
        double_slots(names);
    uint32_t hash = hash_of(name, size);
    struct name_slot *slot = slot_of(names, name, size, hash);
    if (!slot->number) {
        char *text = buffer_extend(&names->text, size + 1);
        memcpy(text, name, size);
        text[size] = '\0';
        GROW(names->end, names->end_capacity, (size_t)names->count + 1);
        names->end[names->count++] = names->text.size;
        *slot = (struct name_slot){hash, names->count};
    }
    return slot->number - 1;
}

uint32_t names_add_text(struct names *names, const char *name)
{
    return names_add(names, name, strlen(name));
}

uint32_t names_find(const struct names *names, const char *name, size_t size)
{
    return names->slots ? slot_of(names, name, size, hash_of(name, size))->number - 1 : NONE;
}

uint32_t names_find_text(const struct names *names, const char *name)
{
    return names_find(names, name, strlen(name));
}

/* The first name with this hash, or NONE. */
static uint32_t first_with_hash(const struct names *names, uint32_t hash)
{
    for (uint32_t at = hash;; at++) {
        struct name_slot slot = names->slots[at & names->slot_mask];
        if (slot.hash == hash || !slot.number)
            return slot.number - 1;
    }
}

/* A look-up reads three things in turn: a slot, the name's entry in `end`, and its text. Each loop
 * prefetches what the next loop reads. */
void names_find_many(const struct names *names, const struct span *wanted, size_t count,
                     uint32_t *ids)
{
    uint32_t hash[NAMES_BATCH];
    assert(count <= NAMES_BATCH);
    if (!names->slots) {
        memset(ids, 0xff, count * sizeof *ids);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        hash[i] = hash_of(wanted[i].text, wanted[i].size);
        __builtin_prefetch(&names->slots[hash[i] & names->slot_mask]);
    }
    for (size_t i = 0; i < count; i++)
        if ((ids[i] = first_with_hash(names, hash[i])) != NONE)
            __builtin_prefetch(&names->end[ids[i]]);
    for (size_t i = 0; i < count; i++) {
        if (ids[i] != NONE) {
            __builtin_prefetch(names_text(names, ids[i]));
            __builtin_prefetch(names->text.data + names->end[ids[i]] - 1);
        }
    }
    for (size_t i = 0; i < count; i++)
        if (ids[i] != NONE && !is_named(names, ids[i], wanted[i].text, wanted[i].size))
            ids[i] = names_find(names, wanted[i].text, wanted[i].size);
}

void names_free(struct names *names)
{
    buffer_free(&names->text);
    free(names->end);
    free(names->slots);
    *names = (struct names){0};
}

static int by_name(const void *a, const void *b, void *names)
{
    return strcmp(names_text(names, *(const uint32_t *)a), names_text(names, *(const uint32_t *)b));
}

void names_sort(const struct names *names, uint32_t *ids, size_t count)
{
    if (count > 1)
        qsort_r(ids, count, sizeof *ids, by_name, (void *)names);
}

/* How many bytes at the start are surely ASCII from the space on, tested eight at a time. */
static size_t plain_prefix(const char *name, size_t size)
{
    const uint64_t ones = UINT64_MAX / 0xff;
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, name + at, sizeof word);
        if (((word - ' ' * ones) | word) & 0x80 * ones)
            break;
    }
    return at;
}

bool name_check(const char *name, size_t size, struct error *error)
{
    if (size == 0)
        return FAIL(error, "a name is empty; fill it in or remove the line");
    if (size > NAME_LIMIT)
        return FAIL(error, "the name \"%.40s...\" is longer than the limit of %d bytes", name,
                    NAME_LIMIT);
    bool ascii = true;
    for (size_t i = plain_prefix(name, size); i < size; i++) {
        unsigned char byte = (unsigned char)name[i];
        if (byte == '\0')
            return FAIL(error, "a name holds a NUL byte; this is not UTF-8 text");
        if (byte == '\t' || byte == '\n' || byte == '\r')
            return FAIL(error, "the name that starts \"%.*s\" holds a tab or a line break",
                        (int)MIN(i, 80), name);
        ascii &= byte < 0x80;
    }
    if (!ascii && !text_is_utf8(name, size))
        return FAIL(error, "the name \"%.*s\" is not UTF-8; save the file as UTF-8",
                    (int)MIN(size, 80), name);
    return true;
}

struct names names_copy(const struct names *names)
{
    struct names copy = {0};
    for (uint32_t id = 0; id < names->count; id++)
        names_add(&copy, names_text(names, id), names_size(names, id));
    return copy;
}
