/* Allocation of large arrays that will be used in full. */
#pragma once

#include "common/base/memory.h"

/* As NEW, but asks for huge pages, which save most page faults and TLB misses. An array that stays
 * partly unused would take more memory this way. Free it with free(). */
#define NEW_BULK(type, count) ((type *)bulk_zeroed(count, sizeof(type)))

NEVER_NULL void *bulk_zeroed(size_t count, size_t size);
