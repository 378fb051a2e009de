/* How heavy work borrows more cores. The caller of a computation passes a crew in, so nothing
 * below it decides to start threads. NULL stands for a crew of one. */
#pragma once

/* The largest crew. */
#define CREW_LIMIT 16

typedef void (*crew_task)(void *argument, unsigned index);

struct crew {
    unsigned size;
};

/* A crew of `wanted` threads, or one for each available core if that is 0. */
struct crew crew_of(unsigned wanted);
unsigned crew_size(const struct crew *crew);
/* Runs task(argument, 0) to task(argument, size - 1) and waits for them. They may run one after
 * another, so none may wait for another. */
void crew_run(const struct crew *crew, crew_task task, void *argument);
