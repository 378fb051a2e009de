/* A summary is the facts that go with any ranks: which stage made them, when, at what cost, and the
 * bound on their error. */
#pragma once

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
