/* The teleport file: "page<TAB>weight" lines, for personalised ranks. */
#pragma once

#include "common/base/sum.h"
#include "common/graph/lines.h"
#include "common/graph/resolve.h"

struct teleport_reader {
    struct lines lines; /* feed the file to this, with lines_feed */
    const struct scope *scope;
    struct sum *weights; /* compensated, since the certificate takes each as rounded once */
    struct buffer name, last;
};

/* The reader must not move until it is finished. */
void teleport_start(struct teleport_reader *reader, const struct scope *scope, const char *path);
/* Returns a weight for each name of the web, for the caller to free; or NULL. Repeats add up, and
 * pages that aren't listed get 0. `ok` as for lines_finish. */
double *teleport_finish(struct teleport_reader *reader, bool ok, struct error *error);

/* The same from a plain file. */
double *teleport_load(const struct scope *scope, const char *path, struct error *error);
