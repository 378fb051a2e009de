/* A report's tables, each of at most `rows` rows. They read well without a script; page.js adds
 * searching, sorting and paging. */
#pragma once

#include "ctl/report/report.h"

void tables_pages(struct buffer *out, const struct report *report, size_t rows);
void tables_sites(struct buffer *out, const struct report *report, size_t rows);
void tables_flows(struct buffer *out, const struct report *report, size_t rows);
void tables_orphans(struct buffer *out, const struct report *report, size_t rows);
void tables_broken(struct buffer *out, const struct report *report, size_t rows);
