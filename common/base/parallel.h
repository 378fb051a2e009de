/* Running one task on several threads. The caller of a computation passes in a struct parallel,
 * which says how many threads it may use, so nothing below that caller decides to start threads.
 * NULL stands for one thread. */
#pragma once

/* The most threads that one task runs on. */
#define PARALLEL_LIMIT 16

typedef void (*parallel_task)(void *argument, unsigned index);

struct parallel {
    unsigned size; /* threads, counting the caller's; at most PARALLEL_LIMIT */
};

/* Allows `wanted` threads, or one for each available core if that is 0; but never more than
 * PARALLEL_LIMIT. */
struct parallel parallel_of(unsigned wanted);
/* The number of threads, which is at least 1. */
unsigned parallel_size(const struct parallel *parallel);
/* Runs task(argument, 0) to task(argument, size - 1) and waits for them. They may run one after
 * another, so none may wait for another. */
void parallel_run(const struct parallel *parallel, parallel_task task, void *argument);
