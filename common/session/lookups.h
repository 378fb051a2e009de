/* The name look-ups of one member, and the limit on how many run at once.
 *
 * A look-up can't be cancelled, and one whose name server is silent holds its place for a long
 * time. So names that were slow the last time get only half of the places, and the others stay free
 * for names that answer. */
#pragma once

#include <sys/queue.h>

#include "common/session/io.h"

enum {
    LOOKUP_LIMIT = 128,        /* that run at once */
    LOOKUP_ENDPOINT_LIMIT = 4, /* a name's further addresses are ignored */
};

struct lookup_result {
    struct endpoint endpoints[LOOKUP_ENDPOINT_LIMIT];
    unsigned count;
    const char *failure; /* the resolver's reason, if `count` is 0 */
};

struct lookup {
    TAILQ_ENTRY(lookup) link;
    struct lookups *lookups;
    struct address address;
    void *owner;  /* NULL once it is abandoned */
    bool slow;    /* the name was slow the last time */
    bool running; /* otherwise it waits for a place */
    double since; /* when it began to run, or to wait */
};

/* Gives a look-up's owner the result. Neither lasts beyond the call. */
typedef void (*lookup_done)(const struct lookup *lookup, const struct lookup_result *result);

struct lookups {
    const struct session_io *io;
    lookup_done done;
    TAILQ_HEAD(lookup_list, lookup) running, waiting, waiting_slow;
    unsigned running_count, running_slow;
};

/* Borrows `io`. The look-ups must not move afterwards. */
void lookups_init(struct lookups *lookups, const struct session_io *io, lookup_done done);
/* lookup_finish must not be called afterwards. */
void lookups_free(struct lookups *lookups);

/* Leads to one call of `done`, which never comes before this returns. */
struct lookup *lookup_begin(struct lookups *lookups, const struct address *address, bool slow,
                            void *owner);
/* The owner hears no more of it, and must not use it again. Takes NULL. */
void lookup_abandon(struct lookup *lookup);
/* For the provider of `struct session_io`. It frees the look-up. */
void lookup_finish(struct lookup *lookup, const struct lookup_result *result);
