#include "common/wire/replay.h"

#include <assert.h>
#include <sodium.h>
#include <string.h>

#include "common/wire/signing.h"

static_assert((REPLAY_GENERATIONS & (REPLAY_GENERATIONS - 1)) == 0,
              "a power of two, so that the tables stay in turn when the epoch wraps");
static_assert(sizeof((struct replay){0}.key) == crypto_shorthash_KEYBYTES &&
                  sizeof(uint64_t) == crypto_shorthash_BYTES,
              "the sizes are libsodium's");

/* Half of each table stays empty, so searches are short and always end. */
static size_t table_size(const struct replay *replay)
{
    return 2 * (size_t)replay->capacity;
}

static uint64_t *table_of(const struct replay *replay, uint32_t epoch)
{
    return replay->marks + epoch % REPLAY_GENERATIONS * table_size(replay);
}

static uint64_t *find_slot(const struct replay *replay, uint32_t epoch, uint64_t mark)
{
    uint64_t *table = table_of(replay, epoch), mask = table_size(replay) - 1, at = mark >> 32;
    while (table[at & mask] && table[at & mask] != mark)
        at++;
    return &table[at & mask];
}

void replay_init(struct replay *replay, uint32_t capacity, const uint8_t key[16])
{
    assert(capacity > 0 && (capacity & (capacity - 1)) == 0);
    *replay = (struct replay){.capacity = capacity};
    replay->marks = NEW(uint64_t, REPLAY_GENERATIONS * table_size(replay));
    memcpy(replay->key, key, sizeof replay->key);
}

void replay_free(struct replay *replay)
{
    free(replay->marks);
    replay->marks = NULL;
}

uint64_t replay_mark(const struct replay *replay, const uint8_t *signature)
{
    uint64_t mark;
    crypto_shorthash((uint8_t *)&mark, signature, SIGNATURE_SIZE, replay->key);
    return mark | 1; /* 0 is an empty slot */
}

bool replay_has(const struct replay *replay, uint64_t mark)
{
    for (uint32_t generation = 0; generation < REPLAY_GENERATIONS; generation++)
        if (*find_slot(replay, generation, mark))
            return true;
    return false;
}

bool replay_covers(const struct replay *replay, uint32_t epoch)
{
    return (uint32_t)(replay->epoch - epoch) < REPLAY_GENERATIONS;
}

void replay_add(struct replay *replay, uint64_t mark)
{
    assert(mark != 0 && replay->used < replay->capacity);
    *find_slot(replay, replay->epoch, mark) = mark;
    if (++replay->used == replay->capacity)
        replay_advance(replay);
}

void replay_advance(struct replay *replay)
{
    replay->used = 0;
    memset(table_of(replay, ++replay->epoch), 0, table_size(replay) * sizeof(uint64_t));
}
