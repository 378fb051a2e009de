/* Runs a random federation in a simulated world, and checks these invariants as it goes:
 *
 *   - what is published is within its bound of the truth, under the terms that it states;
 *   - so is every answer to a client, or else it says what it lacks (answers.h);
 *   - no datagram is added twice;
 *   - the audit names no honest member.
 *
 * clients.h makes the requests. */
#pragma once

#include "tests/sim/answers.h"
#include "tests/sim/liar.h"
#include "tests/sim/tallies.h"

/* A job or query that was asked for. */
struct client_call {
    struct client_call *next;
    struct job_listener job_listener;
    struct query_listener query_listener;
    struct checker *checker;
    struct host *host;
    struct roster_spec spec; /* the host's, when it was asked */
    bool complete;           /* it is a query for all rows of all members */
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
    bool lied;    /* in any way */
    bool garbled; /* then the links themselves may be lies, and no bound can be checked */

    struct names jobs; /* the numbers of the jobs that some member has stored, and of the tallies */
    struct job_record *records; /* by `jobs` */
    size_t record_capacity;
    struct tallies tallies;
    uint64_t live_messages; /* of all kinds, so far */
    uint64_t last_published[MEMBERS];
    struct names added; /* the signatures of the datagrams that were */
    struct client_call *calls;
    struct {
        struct host *from, *to;
        struct blob *bytes;
    } captured[32]; /* some datagrams, for replaying */

    unsigned checked;  /* published results that were compared with the truth */
    unsigned tallied;  /* those among them that were live, and had a bound */
    unsigned stood_in; /* and those among these with a member away */
    unsigned answers;  /* answers that were judged */
    unsigned compared; /* those among them that had a bound to hold against the truth */
    unsigned named;    /* failed audits */
};

/* Sets up a random federation from the seed, with all hosts started. The checker must not move. */
void checker_init(struct checker *checker, uint64_t seed, bool live, bool verbose);
/* The same without hosts, and with no checks of results. */
void checker_init_world(struct checker *checker, uint64_t seed, bool verbose);
void checker_free(struct checker *checker);
void checker_require(struct checker *checker, bool condition, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* The record of a job, until the next is stored; NULL if no member has stored it. */
struct job_record *checker_job(struct checker *checker, uint64_t job);
/* Judges one of the host's answers, and returns the sum of its values. */
double checker_answer(struct checker *checker, const struct host *host, struct answer answer);

static inline uint32_t checker_member(const struct checker *checker, const struct host *host)
{
    return (uint32_t)(host - checker->world.hosts);
}
