/* An attempt is a computation that may run out of memory without ending the program. Every block
 * that its thread allocates is recorded. If one can't be had, the attempt is abandoned where it
 * stands, by longjmp, and the recorded blocks are freed. So the code inside needs no error paths.
 *
 * That code must leave nothing else to undo. It may read what existed before, but not change it,
 * count a reference to it or take a lock. It starts no threads, and reads files only by file.h.
 *
 * Attempts come last: when another thread runs out of memory, they are abandoned to make room. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/base/error.h"

/* Calls `run`, and returns whether it came to its end. If not, all that it allocated is freed, so
 * what it stored in `context` must not be used; and `error` names the file that it opened last.
 * Several threads may each run one attempt. */
bool attempt_run(void (*run)(void *context), void *context, struct error *error);
/* Inside an attempt: calls `run`, and returns the most bytes that this had allocated at once. */
size_t attempt_measure(void (*run)(void *context), void *context);

/* The rest is for memory.c and file.c, which call it whether or not there is an attempt. */

/* Records a new block, which replaces the one at the address `old` unless that is 0. */
void attempt_record(uintptr_t old, void *block);
/* Call it when an allocation has failed. It abandons this thread's attempt, if there is one.
 * Otherwise it has the other threads' attempts abandoned, and waits for that. Allocate again, and
 * then call attempt_resume: no attempt starts in between. */
void attempt_make_room(void);
void attempt_resume(void);
/* Abandons this thread's attempt if another thread is waiting for memory. */
void attempt_give_way(void);
/* Says which file is open, to be closed if the attempt is abandoned; -1 once it is closed. */
void attempt_set_file(int file, const char *path);
