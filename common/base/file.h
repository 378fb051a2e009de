/* Reading and writing files, and working with paths. Every error message names the file. */
#pragma once

#include <sys/types.h>

#include "common/base/buffer.h"

/* A function that is given a stream piece by piece. It stops the stream by returning false. */
typedef bool (*file_sink)(void *context, const char *bytes, size_t size, struct error *error);

/* Passes the file to `sink` in pieces. */
bool file_stream(const char *path, file_sink sink, void *context, struct error *error);
/* Adds the whole file to `out`; fails if it has more than `limit` bytes. */
bool file_read(const char *path, size_t limit, struct buffer *out, struct error *error);

/* Writes a file that must not exist yet, and syncs it to the disk. Leaves no file on failure. */
bool file_create(const char *path, const struct buffer *content, mode_t mode, struct error *error);
/* From now on this process syncs no new file: all that it writes is of no use after a crash. */
void file_skip_syncs(void);
/* Renames a file, and syncs its folder so that the new name survives a crash. */
bool file_rename(const char *from, const char *to, struct error *error);
/* Writes a file so that readers, and a crash, see all of the old content or all of the new. An
 * existing file keeps its access as far as file_access_copy can, or is left as it is. */
bool file_replace(const char *path, const struct buffer *content, mode_t mode, struct error *error);
/* Makes a folder and those above it, as needed. */
bool file_make_folder(const char *path, mode_t mode, struct error *error);
bool file_exists(const char *path);

/* `path` as seen from the folder that holds the file `anchor`. The caller frees it. */
char *file_beside(const char *anchor, const char *path);

/* A Unix socket's address holds only 107 bytes. */
#define FILE_SOCKET_PATH_SIZE 108
/* Sets `fitting` to a name for `path` that fits in a socket's address. A long path is reached
 * through an open descriptor of its folder. `*folder` is then that descriptor, for the caller to
 * close once the name has been used; otherwise it is -1. */
bool file_socket_path(const char *path, char fitting[FILE_SOCKET_PATH_SIZE], int *folder,
                      struct error *error);
