#include "common/session/lookups.h"

#include <assert.h>

#include "common/base/memory.h"

void lookups_init(struct lookups *lookups, const struct session_io *io, lookup_done done)
{
    *lookups = (struct lookups){.io = io, .done = done};
    TAILQ_INIT(&lookups->running);
    TAILQ_INIT(&lookups->waiting);
    TAILQ_INIT(&lookups->waiting_slow);
}

static struct lookup_list *queue_of(const struct lookup *lookup)
{
    assert(!lookup->running);
    return lookup->slow ? &lookup->lookups->waiting_slow : &lookup->lookups->waiting;
}

static struct lookup *next_to_run(const struct lookups *lookups)
{
    if (lookups->running_count == LOOKUP_LIMIT)
        return NULL;
    if (!TAILQ_EMPTY(&lookups->waiting))
        return TAILQ_FIRST(&lookups->waiting);
    return lookups->running_slow < LOOKUP_LIMIT / 2 ? TAILQ_FIRST(&lookups->waiting_slow) : NULL;
}

static void fill_places(struct lookups *lookups)
{
    for (struct lookup *lookup; (lookup = next_to_run(lookups));) {
        TAILQ_REMOVE(queue_of(lookup), lookup, link);
        TAILQ_INSERT_TAIL(&lookups->running, lookup, link);
        lookup->running = true;
        lookup->since = session_io_now(lookups->io);
        lookups->running_count++;
        lookups->running_slow += lookup->slow;
        lookups->io->look_up(lookups->io->context, &lookup->address, lookup);
    }
}

struct lookup *lookup_begin(struct lookups *lookups, const struct address *address, bool slow,
                            void *owner)
{
    struct lookup *lookup = NEW(struct lookup, 1);
    *lookup = (struct lookup){.lookups = lookups,
                              .address = *address,
                              .owner = owner,
                              .slow = slow,
                              .since = session_io_now(lookups->io)};
    TAILQ_INSERT_TAIL(queue_of(lookup), lookup, link);
    fill_places(lookups);
    return lookup;
}

void lookup_abandon(struct lookup *lookup)
{
    if (lookup && lookup->running) {
        lookup->owner = NULL;
    } else if (lookup) {
        TAILQ_REMOVE(queue_of(lookup), lookup, link);
        free(lookup);
    }
}

void lookup_finish(struct lookup *lookup, const struct lookup_result *result)
{
    struct lookups *lookups = lookup->lookups;
    assert(lookup->running && (result->count || result->failure));
    TAILQ_REMOVE(&lookups->running, lookup, link);
    lookups->running_count--;
    lookups->running_slow -= lookup->slow;
    if (lookup->owner)
        lookups->done(lookup, result);
    free(lookup);
    fill_places(lookups);
}

void lookups_free(struct lookups *lookups)
{
    assert(TAILQ_EMPTY(&lookups->waiting) && TAILQ_EMPTY(&lookups->waiting_slow));
    for (struct lookup *lookup = TAILQ_FIRST(&lookups->running), *next; lookup; lookup = next) {
        next = TAILQ_NEXT(lookup, link);
        free(lookup);
    }
}
