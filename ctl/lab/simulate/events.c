#include "ctl/lab/simulate/events.h"

#include "common/base/memory.h"

/* Four children keep a heap of millions shallow. */
enum {
    ARITY = 4
};

static bool is_before(const struct event *a, const struct event *b)
{
    return a->time < b->time || (a->time == b->time && a->sequence < b->sequence);
}

void events_add(struct event_queue *queue, struct event event)
{
    event.sequence = queue->added++;
    GROW(queue->heap, queue->capacity, queue->count + 1);
    size_t at = queue->count++;
    for (; at > 0 && is_before(&event, &queue->heap[(at - 1) / ARITY]); at = (at - 1) / ARITY)
        queue->heap[at] = queue->heap[(at - 1) / ARITY];
    queue->heap[at] = event;
}

struct event events_take(struct event_queue *queue)
{
    struct event *events = queue->heap, first = events[0], last = events[--queue->count];
    size_t at = 0;
    for (size_t child; (child = ARITY * at + 1) < queue->count; at = child) {
        for (size_t other = child + 1; other < MIN(ARITY * (at + 1) + 1, queue->count); other++)
            child = is_before(&events[other], &events[child]) ? other : child;
        if (!is_before(&events[child], &last))
            break;
        events[at] = events[child];
    }
    events[at] = last;
    return first;
}
