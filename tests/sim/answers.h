/* Judges answers as a client gets them: as the control socket's lines of JSON. An answer must be
 * within its bound of the truth under the terms that it states, and must say what it lacks. */
#pragma once

#include "tests/sim/oracle.h"

/* What the members stored for one job, or what one tally counts. */
struct job_record {
    uint32_t stored;          /* the set of those who did */
    size_t editions[MEMBERS]; /* that they computed from */
    struct result *results[MEMBERS];
    bool spoilt;    /* by lies that no audit is meant to catch, so its values can't be checked */
    bool published; /* by some member */
    struct truth truth; /* for the terms that were last stated for it */
};

struct answer {
    const char *text;
    struct roster_spec asker; /* of the member that was asked */
    struct job_record *job;   /* that it speaks of, or NULL */
    bool complete;            /* all members' rows were asked for */
    bool garbled;             /* some member has garbled its messages, so anything may be in it */
};

/* Returns whether the answer is acceptable. Sets `*total` to the sum of its values, and `*compared`
 * if there was a bound to compare them with. */
bool answer_check(const struct oracle *oracle, const struct answer *answer, double *total,
                  bool *compared, struct error *error);
