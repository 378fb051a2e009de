/* A testbed's folder. Member k's files are in the subfolder k, and testbed.json marks the folder as
 * a testbed's, so that nothing else is ever taken for one and removed. */
#pragma once

#include <stdint.h>

#include "common/base/error.h"

/* Stops the daemons of the testbed in a folder, whoever started them. */
bool testbed_folder_stop(const char *folder, uint32_t *stopped, struct error *error);
/* Marks a folder as a testbed's, and makes it if need be. */
bool testbed_folder_mark(const char *folder, uint32_t count, struct error *error);
/* Makes way for a new testbed of `wanted` members, by removing the files of an old one. Fails if
 * one is running there, or if something else is in the way. */
bool testbed_folder_clear(const char *folder, uint32_t wanted, struct error *error);
/* Removes the files that a testbed has, and no others. With `whole` it removes the folder too, if
 * that is then empty. */
void testbed_folder_remove(const char *folder, bool whole);
