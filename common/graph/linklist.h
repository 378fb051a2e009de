/* The link list: the one format that the daemon reads. docs/link-list.md defines it. */
#pragma once

#include "common/base/file.h"
#include "common/graph/lines.h"
#include "common/graph/web.h"

#define LINKLIST_VERSION 1

struct linklist_reader {
    struct lines lines; /* feed the list to this, with lines_feed */
    struct web *web;
    struct sites declared;
    uint32_t last_source;
    size_t unused_weights; /* third columns in a web that isn't weighted */
};

/* Starts to add one list to `web`. The reader must not move until it is finished. */
void linklist_start(struct linklist_reader *reader, struct web *web, const char *path);
/* Decides which of the list's names are pages, and frees the reader. `ok` as for lines_finish. */
bool linklist_finish(struct linklist_reader *reader, bool ok, struct error *error);

/* Adds a plain file to `web`. */
bool linklist_load(struct web *web, const char *path, struct error *error);

/* Writes a list that ranks as `web` does. Links are written with the pages that they resolve to,
 * once each, sorted by name. */
bool linklist_write(const struct web *web, file_sink sink, void *context, struct error *error);
