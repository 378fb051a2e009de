/* A recursive listing of the files that a web server would serve from a folder. */
#pragma once

#include "ctl/input/rules/reading.h"

/* How deep folders may nest. */
#define WALK_DEPTH_LIMIT 200
/* Symbolic links can give one folder many paths. It is read under at most this many. */
#define WALK_VISIT_LIMIT 100

/* Adds the paths of the regular files below `root`, relative to it, to `files`, in an order that
 * depends on nothing but their names. Symbolic links are followed, unless they loop. Hidden files
 * and excluded ones are left out. */
bool walk_folder(const char *root, const struct words *excludes, struct names *files,
                 struct read_stats *stats, struct error *error);
/* As open(2), for a path that may lead through many symbolic links. */
int walk_open(const char *path, int flags);
