#include "common/base/crew.h"

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>

#include "common/base/memory.h"

struct hand {
    pthread_t thread;
    bool started;
    crew_task task;
    void *argument;
    unsigned index;
};

struct crew crew_of(unsigned wanted)
{
    cpu_set_t cores;
    if (wanted == 0)
        wanted = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return (struct crew){MIN(wanted, CREW_LIMIT)};
}

unsigned crew_size(const struct crew *crew)
{
    return crew && crew->size ? crew->size : 1;
}

static void *run_hand(void *argument)
{
    struct hand *hand = argument;
    hand->task(hand->argument, hand->index);
    return NULL;
}

/* Linux tends to start a thread on its maker's core, where a task of a few milliseconds waits its
 * turn and gains nothing. */
static void keep_off_this_core(pthread_attr_t *attributes)
{
    cpu_set_t cores;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2)
        return;
    CPU_CLR(here, &cores);
    pthread_attr_setaffinity_np(attributes, sizeof cores, &cores);
}

void crew_run(const struct crew *crew, crew_task task, void *argument)
{
    struct hand hands[CREW_LIMIT];
    unsigned size = crew_size(crew);
    for (unsigned i = 1; i < size; i++) {
        pthread_attr_t attributes;
        pthread_attr_init(&attributes);
        keep_off_this_core(&attributes);
        hands[i] = (struct hand){.task = task, .argument = argument, .index = i};
        hands[i].started = pthread_create(&hands[i].thread, &attributes, run_hand, &hands[i]) == 0;
        pthread_attr_destroy(&attributes);
    }
    task(argument, 0);
    for (unsigned i = 1; i < size; i++) {
        if (hands[i].started)
            pthread_join(hands[i].thread, NULL);
        else
            task(argument, i);
    }
}
