/* How live ranks pace their writes to each of their two files. A burst of changes is written at
 * once. Changes that never end slow to one write in five seconds, and to a megabyte a second. */
#pragma once

#include "common/node/core/pacer.h"

#define DISK_BUDGET 300.0 /* the limit of the pacer's budget */

void disk_charge(struct pacer *pacer, size_t bytes);
/* Keeps `*problem` as the text of the last write's error, or NULL, and logs a new one. Returns the
 * time before which there should be no other attempt. */
double disk_note_outcome(const struct core *core, char **problem, const char *what,
                         const struct error *error);
