#include "common/base/parallel.h"

#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>

#include "common/base/memory.h"

struct worker {
    pthread_t thread;
    bool started;         /* the thread was created; otherwise the caller runs its task */
    pthread_mutex_t lock; /* over `begun` */
    bool begun;           /* the thread has been given a core */
    parallel_task task;
    void *argument;
    unsigned index;
};

struct parallel parallel_of(unsigned wanted)
{
    cpu_set_t cores;
    if (wanted == 0)
        wanted = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return (struct parallel){MIN(wanted, PARALLEL_LIMIT)};
}

unsigned parallel_size(const struct parallel *parallel)
{
    return parallel && parallel->size ? parallel->size : 1;
}

static void *run_worker(void *argument)
{
    struct worker *worker = argument;
    pthread_mutex_lock(&worker->lock);
    worker->begun = true;
    pthread_mutex_unlock(&worker->lock);
    worker->task(worker->argument, worker->index);
    return NULL;
}

/* Linux tends to start a thread on the core of the thread that created it. A task of a few
 * milliseconds would wait its turn there, and gain nothing. */
static void keep_off_this_core(pthread_attr_t *attributes)
{
    cpu_set_t cores;
    int here = sched_getcpu();
    if (here < 0 || sched_getaffinity(0, sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2)
        return;
    CPU_CLR(here, &cores);
    pthread_attr_setaffinity_np(attributes, sizeof cores, &cores);
}

static void start_worker(struct worker *worker)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    keep_off_this_core(&attributes);
    pthread_mutex_init(&worker->lock, NULL);
    worker->started = pthread_create(&worker->thread, &attributes, run_worker, worker) == 0;
    pthread_attr_destroy(&attributes);
}

/* If the other cores were too busy to let the worker begin, moves it to the caller's core. That one
 * is free now, since the caller is about to wait. */
static void lend_this_core(struct worker *worker)
{
    int here = sched_getcpu();
    pthread_mutex_lock(&worker->lock);
    if (!worker->begun && here >= 0) {
        cpu_set_t cores;
        CPU_ZERO(&cores);
        CPU_SET(here, &cores);
        pthread_setaffinity_np(worker->thread, sizeof cores, &cores);
    }
    pthread_mutex_unlock(&worker->lock);
}

static void finish_worker(struct worker *worker)
{
    if (worker->started) {
        lend_this_core(worker);
        pthread_join(worker->thread, NULL);
    } else {
        worker->task(worker->argument, worker->index);
    }
    pthread_mutex_destroy(&worker->lock);
}

void parallel_run(const struct parallel *parallel, parallel_task task, void *argument)
{
    struct worker workers[PARALLEL_LIMIT];
    unsigned size = parallel_size(parallel);
    assert(size <= PARALLEL_LIMIT);
    for (unsigned i = 1; i < size; i++) {
        workers[i] = (struct worker){.task = task, .argument = argument, .index = i};
        start_worker(&workers[i]);
    }
    task(argument, 0);
    for (unsigned i = 1; i < size; i++)
        finish_worker(&workers[i]);
}
