/* A generator of webs like the paper's example.
 *
 * That web has two less dense blocks, pages 1 to 50 and 51 to 90, and 12 dense blocks of 5 to 30
 * pages. All are groups at first, so we take them not to overlap. A block's first page has a link
 * from each of the others, pages 1 and 51 have more links in and out, and many pages have no link
 * out of their block. The paper gives no densities: ours are round numbers for its words. */
#pragma once

#include "ctl/lab/generate/generate.h"

/* 200 pages, built as the paper's section "Numerical example" describes. Each block is a site. */
bool generate_paper(uint64_t seed, generate_sink sink, void *context, struct error *error);
