/* Files and paths. Every message names the file. */
#pragma once

#include <sys/types.h>

#include "common/base/buffer.h"

/* Takes the next piece of a stream. */
typedef bool (*file_sink)(void *context, const char *bytes, size_t size, struct error *error);

/* Passes the file to `sink` in pieces. */
bool file_stream(const char *path, file_sink sink, void *context, struct error *error);
/* Adds the whole file to `out`; fails if it has more than `limit` bytes. */
bool file_read(const char *path, size_t limit, struct buffer *out, struct error *error);

/* Writes a file that must not exist yet, through to the disk. Leaves nothing on failure. */
bool file_create(const char *path, const struct buffer *content, mode_t mode, struct error *error);
/* Renames, through to the disk. */
bool file_rename(const char *from, const char *to, struct error *error);
/* Writes a file so that readers, and a crash, see all of the old content or all of the new. An
 * existing file keeps its mode and owner. */
bool file_replace(const char *path, const struct buffer *content, mode_t mode, struct error *error);
/* Makes a folder and those above it, as needed. */
bool file_make_folder(const char *path, mode_t mode, struct error *error);
bool file_exists(const char *path);

/* `path` as seen from the folder that holds the file `anchor`. The caller frees it. */
char *file_beside(const char *anchor, const char *path);

/* A Unix socket's address holds only 107 bytes. */
#define FILE_SOCKET_PATH_SIZE 108
/* Gives a name for `path` that fits. If that takes a descriptor of its folder, `*folder` is that
 * descriptor, to be closed once the name has been used; otherwise it is -1. */
bool file_socket_path(const char *path, char fitting[FILE_SOCKET_PATH_SIZE], int *folder,
                      struct error *error);
