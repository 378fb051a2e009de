/* A schedule in which stewards keep the roster. Under a minute of faults, members join, are
 * removed, become stewards and cease to, move, and rotate their keys. Each acts on the roster that
 * it has, so stewards become rivals, and removed members carry on. Some also forge and replay
 * editions.
 *
 * Member 0 is never removed, and keeps its address and key. So it stays in reach, and if stewards
 * have split the federation, its part is the one that counts. In the end:
 *
 *   - all that member 0 lists have its roster;
 *   - that takes in every change that one of them has made, and nothing that was forged;
 *   - it is one that the ledger allows, so no change is lost and no removed member is back;
 *   - their live ranks are within 1e-9 of the truth for that roster. */
#pragma once

#include "tests/sim/schedule.h"

struct outcome steward_schedule_run(uint64_t seed, bool verbose);
