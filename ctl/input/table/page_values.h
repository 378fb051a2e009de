/* The reader of files that give a value for each page: weights for --teleport, and sites for
 * --sites. They may be saved from a spreadsheet, with a header and any separator. */
#pragma once

#include "ctl/input/rules/reading.h"

/* Returns the weights by the web's names, as teleport_load does, for the caller to free; or NULL on
 * failure. Remarks go straight to stderr. */
double *page_values_read_teleport(const struct input_options *options, const struct web *web,
                                  const char *path, struct error *error);
/* Assigns names to sites as the --sites file says. Call it once the inputs are read. */
bool page_values_read_sites(struct reading *reading, struct error *error);
