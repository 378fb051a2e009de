/* How heavy work borrows more cores. The caller of a computation passes a crew in, so nothing
 * below it decides to start threads. NULL stands for a crew of one. */
#pragma once

/* The largest crew. */
#define PARALLEL_LIMIT 16

typedef void (*parallel_task)(void *argument, unsigned index);

struct parallel {
    unsigned size;
};

/* A crew of `wanted` threads, or one for each available core if that is 0. */
struct parallel parallel_of(unsigned wanted);
unsigned parallel_size(const struct parallel *parallel);
/* Runs task(argument, 0) to task(argument, size - 1) and waits for them. They may run one after
 * another, so none may wait for another. */
void parallel_run(const struct parallel *parallel, parallel_task task, void *argument);
