/* One seeded run: a minute of faults, then calm, and then the federation must reach exact ranks.
 * Three seeds in four have live ranks, which must get there unasked. One in seven has stewards
 * (steward_schedule.h). */
#pragma once

#include "tests/sim/clients.h"

struct outcome {
    struct error violation; /* empty if there is none */
    uint64_t trace;
    unsigned checked, tallied, stood_in, answers, compared, named, faults;
    unsigned editions, joins, removals, overruled; /* in the final roster's history */
};

struct outcome schedule_run(uint64_t seed, bool verbose);
