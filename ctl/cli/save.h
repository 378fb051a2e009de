/* Saving a command's output in a file that other users may depend on. */
#pragma once

#include "common/base/buffer.h"

/* Replaces the file as file_replace does, or makes it for all to read. If its old owner can now
 * read it only as a member of its group, a note on stderr says so. */
bool save_file(const char *path, const struct buffer *content, struct error *error);
