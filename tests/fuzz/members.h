/* A federation of three linked members in a virtual world, for the targets that need a live node.
 */
#pragma once

#include "ctl/lab/simulate/populate.h"

/* The world must not move; free it with world_free. */
void fuzz_members(struct world *world);
