/* The paper's rule for a page without links (section 2): it links back to the pages that link to
 * it. The other policy, `uniform`, needs no code: the column stays zero, and dividing the solution
 * by its sum sends what leaks where teleportation goes. */
#pragma once

#include "common/graph/matrix.h"
#include "common/rank/border.h"

/* Gives each empty column of a shard's matrix a link of equal weight to each page that links to it,
 * also at other members. `row_of` is the shard's, and `border` may be NULL. */
void dangling_link_back(struct matrix *links, const uint32_t *row_of, const struct border *border);
