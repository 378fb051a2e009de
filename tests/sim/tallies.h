/* Finds out what each tally of live ranks speaks of. A tally counts one solution of each member,
 * which may be old, or one that is never served. So this keeps the solution behind each summary. */
#pragma once

#include "ctl/lab/simulate/world.h"
#include "tests/sim/answers.h"

/* A zeroed one is empty. */
struct tallies {
    struct names digests;      /* of the summaries */
    struct result **solutions; /* by those */
    size_t capacity;
};

/* Keeps the host's newest solution as the one behind `summary`, which may be a liar's version. */
void tallies_note_summary(struct tallies *tallies, const struct host *host,
                          const struct blob *summary);
/* The id of the host's last tally, or 0. */
uint64_t tallies_last(const struct host *tallier);
/* Fills in a zeroed record with what that tally counts. */
void tallies_describe(struct tallies *tallies, const struct oracle *oracle,
                      const struct host *tallier, struct job_record *record);
void tallies_free(struct tallies *tallies);
