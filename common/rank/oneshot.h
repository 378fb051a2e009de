/* The one-shot x̃₂ phase (steps 2 and 3 of the paper's Algorithm 1), which turns the groups' values
 * into the pages' approximate values x′. In page coordinates it is
 *
 *     d = (1-m)·(P·A·x̄ + B·d) + m·P·v        x′ = x̄ + d
 *
 * x̄ gives each page its group's mean, so d is a page's offset from that mean. P removes each
 * group's mean, and B = I + A_int has the links within groups. */
#pragma once

#include "common/base/parallel.h"
#include "common/rank/groups.h"

/* `means` is x̄, and `flow` is A·x̄ for the shard's pages, with what other members sent. Returns x′,
 * for the caller to free. It has the same group totals as x̄, and may have negative entries. */
double *oneshot_solve(const struct shard *shard, const struct groups *groups, double damping,
                      const double *means, const struct sum *flow, const struct parallel *parallel);
