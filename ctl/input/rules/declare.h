/* The sites and aliases that the command line declares, or that follow from it. */
#pragma once

#include "ctl/input/rules/reading.h"

/* Declares each --base as a site, and adds its URL to `urls` unless that is NULL. */
bool declare_bases(const struct input_options *options, struct sites *sites, struct names *urls,
                   struct error *error);
/* Declares each --alias. One that doesn't say what it stands for needs exactly one site; while
 * there is none it is passed over, unless the call is the `last`. May be called twice. */
bool declare_aliases(const struct input_options *options, struct sites *sites, bool last,
                     struct error *error);
/* Makes sure that a page lies in a declared site, unless an alias leads its name elsewhere. The new
 * site is the page's host, or the prefix that the host is an alias for. `scratch` is overwritten.
 */
bool declare_site_of(struct web *web, uint32_t name, struct buffer *scratch, struct error *error);
/* Where a web has any site or alias, names outside its sites are no pages in its link list. So this
 * declares the sites of the pages that came from inputs without any. */
bool declare_rest(struct web *web, struct error *error);
