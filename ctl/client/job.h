/* Having a daemon lead a job. */
#pragma once

#include "common/node/node.h"
#include "ctl/client/client.h"

/* A zeroed one leaves everything to the daemon. */
struct job_options {
    bool certify, partial;
    double tolerance, timeout;
    uint64_t round_limit;
};

void job_declare_rounds(struct cli *cli, struct job_options *options);
/* `command` is "oneshot" or "refine". Free the call whatever the status. */
enum status job_call(struct call *call, const char *socket, const char *command,
                     const struct job_options *options);
/* The rest of those two commands, once they have declared their own options. */
enum status job_command(struct cli *cli, struct job_options *options);
