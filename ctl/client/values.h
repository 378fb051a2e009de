/* Fetching named values from a daemon: the groups' ψ, or the pages' ranks. */
#pragma once

#include "ctl/client/client.h"
#include "ctl/output/ranking.h"

struct values {
    struct call call; /* its answer says what the values are */
    struct summary summary;
    struct ranked *rows;
    size_t count, capacity;
    struct names names; /* owns the names in `rows` */
    bool *found;        /* for each page that was asked for */
    size_t asked;       /* how many those are */
    bool only_own;      /* the daemon's own member was asked, and no other */
};

struct values_request {
    const char *command; /* "psi" or "ranks" */
    bool all, partial;   /* every member's values; do without members that are absent */
    struct ranking_options show;
    struct words pages; /* only these; none for all */
};

/* Asks the daemon at `socket`. Free the values whatever the status. A failure is described in
 * `values->call.error`. */
enum status values_fetch(struct values *values, const char *socket,
                         const struct values_request *request);
void values_show(const struct cli *cli, struct values *values, const struct ranking_options *show);
void values_free(struct values *values);

/* What the `psi` and `ranks` commands share: declaring the options that fill a request, and then
 * fetching and showing the values. */
void values_declare(struct cli *cli, struct values_request *request, const char *all_help);
enum status values_command(struct cli *cli, const struct values_request *request);
