/* The ψ or the ranks that a daemon gives. */
#pragma once

#include "ctl/client/client.h"
#include "ctl/output/ranking.h"

struct values {
    struct call call; /* its answer says what the values are */
    struct summary summary;
    struct ranked *rows;
    size_t count, capacity;
    struct names names;
    bool *found; /* for each page that was asked for */
    size_t asked;
};

struct values_request {
    const char *command; /* "psi" or "ranks" */
    bool all, partial;
    struct ranking_options show;
    struct words pages;
};

/* Free the values whatever the status. A failure is in `call.error`. */
enum status values_fetch(struct values *values, const char *socket,
                         const struct values_request *request);
void values_show(const struct cli *cli, struct values *values, const struct ranking_options *show);
void values_free(struct values *values);

/* The whole of the `psi` and `ranks` commands, given their help for --all. */
enum status values_command(struct cli *cli, size_t most_pages, const char *all_help);
