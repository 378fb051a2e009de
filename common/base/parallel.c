#include "common/base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdbool.h>

#include "common/base/memory.h"

struct hand {
    pthread_t thread;
    bool started;
    pthread_mutex_t lock; /* over `begun` */
    bool begun;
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
    pthread_mutex_lock(&hand->lock);
    hand->begun = true;
    pthread_mutex_unlock(&hand->lock);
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

static void start_hand(struct hand *hand)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    keep_off_this_core(&attributes);
    pthread_mutex_init(&hand->lock, NULL);
    hand->started = pthread_create(&hand->thread, &attributes, run_hand, hand) == 0;
    pthread_attr_destroy(&attributes);
}

/* If the other cores were too busy to let a thread begin, it gets this one, which is now free. */
static void lend_this_core(struct hand *hand)
{
    int here = sched_getcpu();
    pthread_mutex_lock(&hand->lock);
    if (!hand->begun && here >= 0) {
        cpu_set_t cores;
        CPU_ZERO(&cores);
        CPU_SET(here, &cores);
        pthread_setaffinity_np(hand->thread, sizeof cores, &cores);
    }
    pthread_mutex_unlock(&hand->lock);
}

static void finish_hand(struct hand *hand)
{
    if (hand->started) {
        lend_this_core(hand);
        pthread_join(hand->thread, NULL);
    } else {
        hand->task(hand->argument, hand->index);
    }
    pthread_mutex_destroy(&hand->lock);
}

void crew_run(const struct crew *crew, crew_task task, void *argument)
{
    struct hand hands[CREW_LIMIT];
    unsigned size = crew_size(crew);
    for (unsigned i = 1; i < size; i++) {
        hands[i] = (struct hand){.task = task, .argument = argument, .index = i};
        start_hand(&hands[i]);
    }
    task(argument, 0);
    for (unsigned i = 1; i < size; i++)
        finish_hand(&hands[i]);
}
