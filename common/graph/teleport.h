/* The teleport file: "page<TAB>weight" lines, for personalised ranks. */
#pragma once

#include "common/base/sum.h"
#include "common/graph/lines.h"
#include "common/graph/resolve.h"

struct teleport_reader {
    struct lines lines; /* feed the file to this, with lines_feed */
    const struct scope *scope;
    /* One for each name of the web. The sums are compensated, since the certificate assumes that a
     * weight was rounded only once, however many lines added to it. */
    struct sum *weights;
    struct buffer name, last; /* working room for resolve */
};

/* The reader must not move until it is finished. */
void teleport_start(struct teleport_reader *reader, const struct scope *scope, const char *path);
/* Returns a weight for each name of the web, for the caller to free; or NULL. Repeats add up, and
 * pages that aren't listed get 0. `ok` as for lines_finish. */
double *teleport_finish(struct teleport_reader *reader, bool ok, struct error *error);

/* Reads an uncompressed teleport file, and returns what teleport_finish does. */
double *teleport_load(const struct scope *scope, const char *path, struct error *error);
