#include "common/base/attempt.h"

#include <assert.h>
#include <malloc.h>
#include <pthread.h>
#include <search.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    WIPED_SIZE = 4096 /* of each abandoned block; enough for those that hold a secret key */
};

struct block {
    uintptr_t address;
    size_t size;
};

struct attempt {
    jmp_buf start;
    void *blocks;      /* a tsearch tree of struct block, by address */
    size_t held, peak; /* bytes */
    int file;          /* open, or -1 */
    char path[512];    /* of the file that was opened last */
};

static _Thread_local struct attempt *current;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static unsigned running;    /* attempts, on all threads */
static atomic_uint waiting; /* threads that wait for them to make room; changed under the lock */

/* The linker's --wrap=free sends all of the program's own calls of free() to the first of these,
 * and the second to the C library. So no caller can forget to report a block that it has freed. */
__attribute__((used)) void free_and_forget(void *block) __asm__("__wrap_free");
void free_only(void *block) __asm__("__real_free");

static int by_address(const void *a, const void *b)
{
    uintptr_t left = ((const struct block *)a)->address, right = ((const struct block *)b)->address;
    return (left > right) - (left < right);
}

/* Returns whether the block was recorded. */
static bool forget(uintptr_t address)
{
    struct block **found = tfind(&(struct block){address, 0}, &current->blocks, by_address);
    if (!found)
        return false;
    struct block *record = *found;
    tdelete(record, &current->blocks, by_address);
    current->held -= record->size;
    free_only(record);
    return true;
}

void free_and_forget(void *block)
{
    if (current && block)
        forget((uintptr_t)block);
    free_only(block);
}

void attempt_record(uintptr_t old, void *block)
{
    if (!current)
        return;
    bool ours = !old || forget(old);
    assert(ours);
    struct block *record = malloc(sizeof *record);
    if (record)
        *record = (struct block){(uintptr_t)block, malloc_usable_size(block)};
    if (!record || !tsearch(record, &current->blocks, by_address)) {
        free_only(record);
        free_only(block);
        longjmp(current->start, 1);
    }
    current->held += record->size;
    current->peak = MAX(current->peak, current->held);
    attempt_give_way();
}

void attempt_give_way(void)
{
    if (current && waiting)
        longjmp(current->start, 1);
}

void attempt_make_room(void)
{
    if (current)
        longjmp(current->start, 1);
    pthread_mutex_lock(&lock);
    waiting++;
    while (running)
        pthread_cond_wait(&changed, &lock);
    pthread_mutex_unlock(&lock);
}

void attempt_resume(void)
{
    pthread_mutex_lock(&lock);
    waiting--;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
}

void attempt_set_file(int file, const char *path)
{
    if (!current)
        return;
    assert(file < 0 || current->file < 0);
    current->file = file;
    snprintf(current->path, sizeof current->path, "%s", path);
}

static void free_recorded(void *item)
{
    struct block *record = item;
    void *block = (void *)record->address; /* NOLINT(performance-no-int-to-ptr) */
    explicit_bzero(block, MIN(record->size, WIPED_SIZE));
    free_only(block);
    free_only(record);
}

static void undo(struct attempt *attempt)
{
    tdestroy(attempt->blocks, free_recorded);
    if (attempt->file >= 0)
        close(attempt->file);
    malloc_trim(0);
}

/* A function of its own, since longjmp may spoil the local variables of the one with setjmp. */
static bool run_to_end(void (*run)(void *context), void *context)
{
    if (setjmp(current->start))
        return false;
    run(context);
    return true;
}

bool attempt_run(void (*run)(void *context), void *context, struct error *error)
{
    assert(!current);
    pthread_mutex_lock(&lock);
    while (waiting)
        pthread_cond_wait(&changed, &lock);
    running++;
    pthread_mutex_unlock(&lock);

    struct attempt attempt = {.file = -1};
    current = &attempt;
    bool ok = run_to_end(run, context);
    current = NULL;
    if (ok)
        tdestroy(attempt.blocks, free_only);
    else
        undo(&attempt);

    pthread_mutex_lock(&lock);
    running--;
    pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&lock);
    return ok || FAIL(error, "%s%sout of memory", attempt.path, *attempt.path ? ": " : "");
}

size_t attempt_measure(void (*run)(void *context), void *context)
{
    assert(current);
    size_t before = current->peak = current->held;
    run(context);
    return current->peak - before;
}
