/* A request is one line of JSON from a client of the control socket. This module parses and checks
 * it. docs/control.md defines the commands and their fields. */
#pragma once

#include "common/node/node.h"

enum {
    CONTROL_VERSION = 1,
    CONTROL_LINE_LIMIT = 1 << 20, /* bytes in one request */
};

enum control_command {
    CONTROL_STATUS,
    CONTROL_PEERS,
    CONTROL_RELOAD,
    CONTROL_ONESHOT,
    CONTROL_REFINE,
    CONTROL_PSI,
    CONTROL_RANKS,
    CONTROL_GROUPS,
    CONTROL_MEMBERSHIP,
    CONTROL_BROKEN,
    CONTROL_EXPLAIN,
    CONTROL_ORPHANS,
    CONTROL_FLOWS,
    CONTROL_CANCEL,
    CONTROL_INVITE,
};

struct control_request {
    int command;                /* enum control_command */
    struct job_request job;     /* for `oneshot` and `refine` */
    struct query_request query; /* for `psi` and `ranks` */
    const char *page;           /* for `explain` */
    const cJSON *entry;         /* for `invite`, as is the next */
    double expires;
    cJSON *tree; /* the parsed line, which owns all the text above */
};

/* The line may hold any bytes, and need not outlast this call. Free the request whether or not this
 * succeeds. */
bool control_request_parse(struct control_request *request, const char *line, size_t size,
                           struct error *error);
void control_request_free(struct control_request *request);
