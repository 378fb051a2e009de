/* What is said of every result that is shown: which stage made it, when, and its bound. */
#pragma once

#include "common/base/json_reader.h"
#include "common/rank/central.h"

struct summary {
    enum stage stage;
    uint64_t pages, links, groups;
    uint64_t negative; /* pages below zero, which x′ may have */
    double bound;      /* on the 1-norm error; not finite if none is proven */
    uint64_t rounds;   /* exchanges of inflow */
    uint64_t bytes;    /* in those exchanges */
    double seconds;
    int64_t time; /* seconds since 1970 by the wall clock, for people only */
};

/* Adds the fields to an open object. */
void summary_put(struct json_writer *json, const struct summary *summary);
/* Reads them back. Fails if the object has no stage. */
bool summary_read(struct summary *summary, const cJSON *object);
/* Adds one sentence. */
void summary_describe(struct buffer *out, const struct summary *summary);
/* Adds the time as 2026-01-31T12:00:00Z. */
void summary_add_time(struct buffer *out, int64_t time);
