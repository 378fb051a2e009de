/* The roster that a set of editions gives. It depends on the set alone, and not on the order in
 * which they arrived, so members that have the same editions have the same roster. */
#pragma once

#include "common/editions/conflicts.h"

struct merged {
    cJSON *tree;          /* a valid roster file */
    enum effect *effects; /* by edition, with room for one more */
};

/* Merges the editions `latest` and all their ancestors. */
struct merged merge_editions(const struct edition_graph *graph, const struct edition_list *latest,
                             const char *federation);
void merged_free(struct merged *merged);
