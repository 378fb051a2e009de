/* A member's share of a finished job: the values of its own pages, under the job's header. */
#pragma once

#include <stdatomic.h>

#include "common/wire/result_header.h"

/* What one member sent to one page, for `explain`. */
struct arrival {
    uint32_t page, member; /* numbers in `pages` and `members` */
    double value;
};

/* Once made, it never changes, and is shared by counting references. */
struct result {
    atomic_uint references;
    struct result_header header; /* its text is owned */
    double damping;
    struct names pages; /* highest first */
    double *values;     /* not normalised */
    struct names members;
    struct arrival *arrivals;
    size_t arrival_count, arrival_capacity;
};

/* A result without pages. It copies the header's text. */
struct result *result_new_empty(const struct result_header *header);
/* `values` is by the shard's pages. */
struct result *result_new(const struct result_header *header, double damping,
                          const struct shard *shard, const double *values);
void result_add_arrival(struct result *result, const char *page, const char *member, double value);
/* Both take NULL. */
struct result *result_hold(struct result *result);
void result_release(struct result *result);

/* The position of the page that a name leads to, or NONE. */
uint32_t result_find(const struct result *result, const struct scope *scope, const char *name);
