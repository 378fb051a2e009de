/* Who may use a file: its owner, group, mode and access control list. */
#pragma once

#include <sys/stat.h>

#include "common/base/error.h"

/* Gives the open file `draft` the access of the file at `path`, which it is to replace, and whose
 * status is `old`. Only root may give a file away, and others may only choose among their own
 * groups. So it keeps what it may, and fails if the old owner or group could then no longer read.
 * An owner whom the user database doesn't know is taken to be in the file's group. */
bool file_access_copy(int draft, const char *path, const struct stat *old, struct error *error);
