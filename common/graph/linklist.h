/* The link list: a text file of "source<TAB>target" lines, and the one format of links that the
 * daemon reads. docs/link-list.md defines it. */
#pragma once

#include "common/base/file.h"
#include "common/graph/lines.h"
#include "common/graph/web.h"

#define LINKLIST_VERSION 1 /* as in LIST_VERSION_LINE */

struct linklist_reader {
    struct lines lines;    /* feed the list to this, with lines_feed */
    struct web *web;       /* borrowed */
    struct sites declared; /* by this list's "# site:" lines */
    uint32_t last_source;  /* the source name of the last line, or NONE */
    size_t unused_weights; /* how many lines had a weight, though the web isn't weighted */
};

/* Starts to add one list to `web`. The reader must not move until it is finished. */
void linklist_start(struct linklist_reader *reader, struct web *web, const char *path);
/* Decides which of the list's names are pages, and frees the reader. `ok` as for lines_finish. */
bool linklist_finish(struct linklist_reader *reader, bool ok, struct error *error);

/* Reads an uncompressed link list from a file, and adds it to `web`. */
bool linklist_load(struct web *web, const char *path, struct error *error);

/* Writes a list that ranks as `web` does. Links are written with the pages that they resolve to,
 * once each, sorted by name. The list has the marks of list_marks.h. */
bool linklist_write(const struct web *web, file_sink sink, void *context, struct error *error);
