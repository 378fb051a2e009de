/* A picture of the link matrix as a grid of cells, which are darker for more links. */
#pragma once

#include "common/rank/shard.h"

/* Adds the SVG, with the pages in `order`. Returns the number of cells on each side: one for each
 * page, unless the pages are many. */
uint32_t connectivity_draw(struct buffer *out, const struct shard *shard, const uint32_t *order);
