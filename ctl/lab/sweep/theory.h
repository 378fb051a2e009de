/* The paper's two error bounds (section 4.2) and its table of operation costs (Remark 2). Here m is
 * 1 - damping, n and r are the numbers of pages and groups, and f₀ counts a matrix's non-zeros. */
#pragma once

#include "common/rank/groups.h"

/* Theorem 1: ε for ‖x′ - x*‖₁, when no grouped page has a node parameter above `delta`. NaN unless
 * ε < 1, as the theorem asks. */
double theory_oneshot_bound(double delta, double damping);
/* Theorem 2: κ/m for ‖W₁ξ′ - x*‖₁, where κ is `spread`, ‖x* - W₁V₁x*‖₁. NaN from 2 on, since no two
 * rankings are further apart than that. */
double theory_means_bound(double spread, double damping);

/* The paper's k̄: the steps that x ← (1-m)·M·x + m·v takes from x = v, until it can prove an error
 * of at most TOLERANCE_DEFAULT. `shares` is v in any scale; what leaks goes where v goes. */
uint32_t theory_steps(const struct matrix *matrix, const double *shares, double damping);

/* (2·f₀(A) + n)·k̄₁: the original scheme. */
uint64_t theory_original_cost(const struct shard *shard, uint32_t steps);
/* (2·f₀(Φ) + r)·k̄₂ + f₀(A_ext) + n + r: the first step of the aggregated one. */
uint64_t theory_groups_cost(const struct shard *shard, const struct groups *groups,
                            const struct matrix *phi, uint32_t steps);
/* 2·f₀(A) + 2n + r: its second step. */
uint64_t theory_oneshot_cost(const struct shard *shard, const struct groups *groups);
