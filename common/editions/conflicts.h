/* Which editions count, when some take away the rights that others were signed with.
 *
 * Whoever has lost a right can still sign an edition that names old parents, as if it had not heard
 * of that. So an edition is void if a concurrent one that counts takes a right that it needs, or if
 * all the grants of such a right are void. It counts if neither can come about. What is left is a
 * circle, such as two stewards that remove each other. Those editions give nothing and only take,
 * so no one ever gains by naming old parents.
 *
 * A member could also name old parents to claim an address or a key ahead of the one that has it,
 * whose entry would then not fit. So its own change is void too if a concurrent edition that counts
 * has a firm claim to the same. */
#pragma once

#include "common/editions/graph.h"

enum effect {
    EFFECT_VOID, /* also for an edition that is not among those that are judged */
    EFFECT_TAKES_ONLY,
    EFFECT_FULL,
};

/* Call it after each graph_add. It keeps every edition's `opponents`: the concurrent ones that
 * would make it void. */
void conflicts_note(struct edition_graph *graph);
/* The effect of each edition in `judged`, which must hold the ancestors of each. Both go by number,
 * and the caller frees the result. */
enum effect *conflicts_judge(const struct edition_graph *graph, const bool *judged);
/* Whether some edition gives each of the rights that this one needs. */
bool conflicts_is_granted(const struct edition_graph *graph, const struct graph_edition *edition);
