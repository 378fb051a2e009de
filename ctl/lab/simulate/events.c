#include "ctl/lab/simulate/events.h"

/* Four children keep a heap of millions shallow. */
enum {
    ARITY = 4
};

static bool is_before(const struct event *a, const struct event *b)
{
    return a->time < b->time || (a->time == b->time && a->order < b->order);
}

void events_add(struct world *world, struct event event)
{
    event.order = world->scheduled++;
    GROW(world->events, world->event_capacity, world->event_count + 1);
    size_t at = world->event_count++;
    for (; at > 0 && is_before(&event, &world->events[(at - 1) / ARITY]); at = (at - 1) / ARITY)
        world->events[at] = world->events[(at - 1) / ARITY];
    world->events[at] = event;
}

struct event events_take(struct world *world)
{
    struct event *events = world->events, first = events[0], last = events[--world->event_count];
    size_t at = 0;
    for (size_t child; (child = ARITY * at + 1) < world->event_count; at = child) {
        for (size_t other = child + 1; other < MIN(ARITY * (at + 1) + 1, world->event_count);
             other++)
            child = is_before(&events[other], &events[child]) ? other : child;
        if (!is_before(&events[child], &last))
            break;
        events[at] = events[child];
    }
    events[at] = last;
    return first;
}

double events_delay(struct world *world, double mean)
{
    return mean * (0.5 + random_unit(&world->random));
}
