/* Files that give a value for each page: the teleport weights, and --sites. */
#pragma once

#include "ctl/input/rules/reading.h"

/* As teleport_load, for a file as users save it. */
double *page_values_read_teleport(const struct input_options *options, const struct web *web,
                                  const char *path, struct error *error);
/* The --sites file. Call it once the inputs are read. */
bool page_values_read_sites(struct reading *reading, struct error *error);
