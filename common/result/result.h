/* A member's share of a finished job, and the state file that keeps it. */
#pragma once

#include "common/wire/job_message.h"

enum {
    RESULT_VERSION = 1
};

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

/* `values` is by the shard's pages. */
struct result *result_new(const struct result_header *header, double damping,
                          const struct shard *shard, const double *values);
void result_add_arrival(struct result *result, const char *page, const char *member, double value);
/* Both take NULL. */
struct result *result_hold(struct result *result);
void result_release(struct result *result);

/* The position of the page that a name leads to, or NONE. */
uint32_t result_find(const struct result *result, const struct scope *scope, const char *name);

/* Adds to an open object the summary, and who was left out. */
void result_header_put(struct json_writer *json, const struct result_header *header);

void result_write(const struct result *result, struct buffer *out);
/* Returns NULL if the bytes are damaged, or of an unknown version. */
struct result *result_read(const void *bytes, size_t size, struct error *error);
