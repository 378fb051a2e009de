/* The control socket's entry in the file system. */
#pragma once

#include "common/base/error.h"

/* Makes a Unix stream socket at `path` that only our user and group may use, and its folder if need
 * be. A socket that a dead daemon left there is replaced; anything else there is an error.
 *
 * Returns the descriptor, bound but not yet listening, or -1. The caller closes it, and removes the
 * file. */
int socket_file_create(const char *path, struct error *error);
