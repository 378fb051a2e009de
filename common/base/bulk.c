#include "common/base/bulk.h"

#include <sys/mman.h>

enum {
    HUGE_PAGE = 1 << 21
};

void *bulk_zeroed(size_t count, size_t size)
{
    char *memory = memory_zeroed(count, size);
    size_t bytes = count * size, before = -(uintptr_t)memory % HUGE_PAGE;
    /* Only advice: where it is refused, the array works all the same. */
    if (bytes >= before + HUGE_PAGE)
        madvise(memory + before, (bytes - before) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    return memory;
}
