/* Checks invariants while a world runs:
 *
 *   - no published bound is below the true error, for the links that the job started from;
 *   - no datagram is added twice;
 *   - the audit names no honest member;
 *   - every job and query that was asked for ends. */
#pragma once

#include "tests/sim/liar.h"
#include "tests/sim/oracle.h"

/* A job or query that was asked for. */
struct client_call {
    struct client_call *next;
    struct job_listener job_listener;
    struct query_listener query_listener;
    struct checker *checker;
    double asked_at;
    bool ended, ok;
    struct error error;
    double total; /* of a query's values */
};

struct checker {
    struct world world;
    struct oracle oracle;
    bool verbose;
    struct error violation; /* the first; empty if there is none */
    uint64_t trace;         /* a digest of all that was logged, and when */

    const struct host *liar; /* the only host that may ever lie, or NULL */
    enum lie lie;
    bool inflated;
    bool garbled; /* then the links themselves may be lies, and no bound can be checked */

    struct names jobs, added;
    struct shares {
        struct result *of[MEMBERS];
        bool checked;
    } * shares; /* by job */
    size_t share_capacity;
    uint64_t last_published[MEMBERS];
    struct client_call *calls;
    struct {
        struct host *from, *to;
        struct blob *bytes;
    } captured[32]; /* some datagrams, for replaying */
    unsigned checked,
        named; /* how many results were compared with the truth, and how many audits failed */
};

/* Sets up a random federation from the seed, with all hosts started. The checker must not move. */
void checker_init(struct checker *checker, uint64_t seed, bool verbose);
void checker_free(struct checker *checker);
void checker_require(struct checker *checker, bool condition, const char *format, ...)
    PRINTF_LIKE(3, 4);

struct client_call *checker_lead(struct checker *checker, struct host *host,
                                 struct job_request request);
struct client_call *checker_query(struct checker *checker, struct host *host,
                                  struct query_request request);
/* Runs the world until the call ends. Returns whether it ended well. */
bool checker_await(struct checker *checker, const struct client_call *call);
