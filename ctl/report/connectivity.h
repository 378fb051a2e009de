/* A picture of the link matrix, with the pages in `order`. */
#pragma once

#include "common/rank/shard.h"

/* Adds the SVG, and returns the cells on each side: one for each page, unless they are many. */
uint32_t connectivity_draw(struct buffer *out, const struct shard *shard, const uint32_t *order);
