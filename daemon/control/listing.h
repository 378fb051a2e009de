/* A listing is a long answer while it is being written: the data that it is made from, and its text
 * so far. The text is any number of lines of rows, and then a last line that says "ok" or gives an
 * error.
 *
 * A listing is written on a worker thread, so it holds only data that never changes. */
#pragma once

#include "daemon/control/request.h"

struct listing {
    /* What was asked for, and the node's data at that time. The listing owns or holds all of it. */
    enum control_command command;
    char *page;                    /* for `explain`; otherwise it may be NULL */
    struct view *view;             /* NULL while the daemon is starting */
    struct roster *roster;         /* in force */
    struct result *result;         /* NULL if there are no ranks yet */
    struct query_results *results; /* for `psi` and `ranks`; otherwise NULL */
    struct buffer waiting;         /* the names of the members that linking waits for */

    struct buffer out;
    struct json_writer json; /* writes to `out` */
    size_t rows;
};

/* Takes the node's data for a request, and takes over `results`, which may be NULL. The listing
 * must not move afterwards. */
void listing_init(struct listing *listing, const struct node *node,
                  const struct control_request *request, struct query_results *results);
void listing_free(struct listing *listing);

/* Closes the row before, and opens an object for the next one's fields. */
struct json_writer *listing_row(struct listing *listing);
/* Closes the rows, and opens the last line for more fields. `error` is NULL if all went well. */
struct json_writer *listing_last_line(struct listing *listing, const struct error *error);
