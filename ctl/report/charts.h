/* The report's two charts of sites, as SVG. Each names the few largest sites and lumps the rest
 * together, so it reads the same at any size of web. A site has the same colour in both. */
#pragma once

#include "ctl/report/report.h"

/* Bars of each site's share of rank and of pages. */
void chart_shares(struct buffer *out, const struct report *report);
/* A Sankey diagram: ribbons from the sites that send rank to those that receive it. The report must
 * have some flow. */
void chart_flows(struct buffer *out, const struct report *report);
