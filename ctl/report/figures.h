/* The report's plots of the experiments: the paper's figures, and refinement beside them. Their
 * size doesn't grow with the web. */
#pragma once

#include "ctl/report/experiments.h"

void figures_write(struct buffer *out, const struct experiments *experiments);
