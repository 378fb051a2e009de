/* The standing of some values: what an answer may claim for them, and what it must admit.
 *
 * A result is proven for its own terms, and the roster may have changed since. Every answer about a
 * result goes through standing_of_result, so that none shows a bound for other terms than those in
 * force. docs/control.md lists the fields. */
#pragma once

#include "common/base/json_writer.h"
#include "common/result/result.h"

/* A zeroed one is empty, and is where an answer about ψ starts. */
struct standing {
    struct result *result;  /* held; NULL for ψ */
    struct summary summary; /* its bound holds for the roster in force, or is infinite */
    double own_bound;       /* that which holds for the result's own terms */
    uint32_t members;       /* how many took part */
    bool partial;           /* some members are left out, though `absent` may not name them all */
    struct names absent;    /* their names, and those of the members that are stood in for */
    struct buffer outdated; /* how the terms have changed, if they have */
    struct buffer undelivered; /* as in a result's header */
};

/* Judges a result by the roster in force. */
struct standing standing_of_result(struct result *result, const struct roster *roster);
void standing_add_absent(struct standing *standing, const char *name);
/* Counts as absent the members that have a part in the result, and have left the roster since. */
void standing_add_removed(struct standing *standing, const struct roster *roster);
void standing_free(struct standing *standing);

/* Adds the fields to an open object. The terms list the members' entries only `with_entries`, since
 * that takes as long as writing the roster. */
void standing_put(struct json_writer *json, const struct standing *standing, bool with_entries);
/* Adds words such as "a>b" as the array "undelivered". */
void undelivered_put(struct json_writer *json, const char *words);
