/* Clients of the simulated members. They ask as the control socket does, and have each answer
 * written by the daemon's own code and judged by the checker. Every request must end. */
#pragma once

#include "tests/sim/checker.h"

struct client_call *checker_lead(struct checker *checker, struct host *host,
                                 struct job_request request);
struct client_call *checker_query(struct checker *checker, struct host *host,
                                  struct query_request request);
/* Runs the world until the call ends. Returns whether it ended well. */
bool checker_await(struct checker *checker, const struct client_call *call);

/* Asks for what a member answers at once: `status`, `flows`, and `explain` for one of its pages. */
void checker_inspect(struct checker *checker, struct host *host);
/* The host's `status`, for the caller to cJSON_Delete. */
cJSON *checker_status(const struct host *host);
