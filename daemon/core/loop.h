/* The event loop that the whole daemon runs on: libuv's loop, the worker threads that take heavy
 * work off it, and the one buffer that every socket reads into.
 *
 * All of the daemon runs on the loop's thread, except for the `run` function of a `struct work`. */
#pragma once

#include <uv.h>

#include "common/node/node.h"

struct loop {
    uv_loop_t uv;
    struct parallel parallel;  /* the threads that one piece of work may spread over */
    unsigned unfinished_work;  /* given to loop_add_work, and not yet finished */
    char read_buffer[1 << 16]; /* see loop_lend_buffer */
};

/* `loop` must be zeroed, and must not move afterwards. If this fails, there is nothing to close. */
bool loop_open(struct loop *loop, struct error *error);
/* Closes every handle that is still open, and runs the last callbacks. All work must have finished,
 * and the memory of those handles must last until this returns. */
void loop_close(struct loop *loop);

/* The time in seconds, on a clock that never goes back. */
double loop_now(void);

/* Has work->run called on a worker thread, and then work->finish on the loop's thread. The work
 * stays the caller's, and must last until then. */
void loop_add_work(struct loop *loop, struct work *work);
/* Runs the loop until all work has finished, including any that is added meanwhile. */
void loop_finish_work(struct loop *loop);

/* Closes a libuv handle that is at the start of an allocation, and frees that allocation once libuv
 * is done with it. Takes NULL. */
void loop_free_handle(void *handle);
/* The uv_alloc_cb for every socket. All reads share one buffer, so a read callback must use or copy
 * the bytes before it returns. */
void loop_lend_buffer(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer);
