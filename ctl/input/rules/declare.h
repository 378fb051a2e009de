/* Filling a web's table of sites and aliases: from --base and --alias, and from the hosts of pages
 * that no site covers. */
#pragma once

#include "ctl/input/rules/reading.h"

/* Declares each --base as a site, and adds its URL to `urls` unless that is NULL. */
bool declare_bases(const struct input_options *options, struct sites *sites, struct names *urls,
                   struct error *error);
/* Declares each --alias. It is called before the inputs are read, and with `last` set after them,
 * since they may declare sites. An alias without "=SITE" stands for the only site: it is put off
 * while there is none, and is an error if there are several, or still none at the last call. */
bool declare_aliases(const struct input_options *options, struct sites *sites, bool last,
                     struct error *error);
/* Makes sure that a page lies in a declared site, unless an alias leads its name elsewhere. The new
 * site is the page's host, or the prefix that the host is an alias for. It overwrites the buffer
 * `scratch`. */
bool declare_site_of(struct web *web, uint32_t name, struct buffer *scratch, struct error *error);
/* Declares a site for each page that still lacks one; call it once the inputs are read. This is
 * needed if the web has any site or alias, because in its link list a name outside the declared
 * sites would be no page. */
bool declare_rest(struct web *web, struct error *error);
