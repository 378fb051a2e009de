/* Asking a daemon to lead a job: a one-shot or a refinement. */
#pragma once

#include "common/node/node.h"
#include "ctl/client/client.h"

/* A zeroed one asks for the defaults. */
struct job_options {
    bool certify, partial;
    double tolerance, timeout;
    uint64_t round_limit;
    const struct words *without; /* may be NULL */
};

/* Declares --max-rounds. */
void job_declare_rounds(struct cli *cli, struct job_options *options);
/* Begins and makes the call, which lasts as long as the job. `command` is "oneshot" or "refine".
 * Free the call whatever the status. */
enum status job_call(struct call *call, const char *socket, const char *command,
                     const struct job_options *options);
/* What the `oneshot` and `refine` commands share. Each declares its own options and then calls
 * this, which parses the command line, runs the job and prints its outcome. */
enum status job_command(struct cli *cli, struct job_options *options);
