/* One seeded run: a minute of faults, then calm, and then the federation must reach exact ranks. */
#pragma once

#include "tests/sim/checker.h"

struct outcome {
    struct error violation; /* empty if there is none */
    uint64_t trace;
    unsigned checked, named, faults;
};

struct outcome schedule_run(uint64_t seed, bool verbose);
