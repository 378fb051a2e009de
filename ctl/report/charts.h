/* The two pictures of sites. Each names a few and gathers the rest, so it reads the same at any
 * size of web. A site has the same colour in both. */
#pragma once

#include "ctl/report/report.h"

/* Bars of each site's share of rank and of pages. */
void chart_shares(struct buffer *out, const struct report *report);
/* Ribbons from the sites that send to those that receive. There must be some flow. */
void chart_flows(struct buffer *out, const struct report *report);
