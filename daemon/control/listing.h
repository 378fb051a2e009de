/* What the files that write long answers share. All of it runs off the event loop. */
#pragma once

#include "daemon/control/control.h"

struct listing {
    struct work work;
    struct client *client;
    int command;
    char *page;
    struct view *view;
    struct result *result;
    struct query_results *results;
    struct buffer waiting; /* the members that linking waits for */

    struct buffer out;
    struct json_writer json;
    size_t rows;
};

/* listings.c */
/* Opens an object for the next row. */
struct json_writer *listing_row(struct listing *listing);
/* Opens the last line. */
struct json_writer *listing_last_line(struct listing *listing, const struct error *error);

/* sources.c: where rank comes from, and where it goes. Both need a view and a result. */
void explain_page(struct listing *listing);
void explain_flows(struct listing *listing);
