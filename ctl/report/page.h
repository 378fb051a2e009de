/* A report as one HTML file that needs nothing else, and may fetch nothing. */
#pragma once

#include "ctl/report/experiments.h"
#include "ctl/report/report.h"

/* Each table has at most `rows` rows. `experiments` may be NULL. */
void page_write(struct buffer *out, const struct report *report, size_t rows,
                const struct experiments *experiments);
