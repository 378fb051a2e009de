/* One line from the control socket. */
#pragma once

#include "common/node/node.h"

enum {
    CONTROL_VERSION = 1,
    CONTROL_LINE_LIMIT = 1 << 20,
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
};

struct control_request {
    int command; /* enum control_command */
    struct job_request job;
    struct query_request query;
    const char *page;
    cJSON *tree; /* which all text points into */
};

/* Free it whether or not this succeeds. */
bool control_request_parse(struct control_request *request, const char *line, size_t size,
                           struct error *error);
void control_request_free(struct control_request *request);
