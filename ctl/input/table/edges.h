/* The reader of spreadsheets and edge lists: tables with a link on each row, whose names are taken
 * as written.
 *
 * Their comments go to a link list reader, which acts on the directives and then decides which
 * names are pages. */
#pragma once

#include "ctl/input/table/layout.h"

/* Adds a table from a stream of decoded text. */
bool edges_read(struct reading *reading, struct stream *stream, const struct layout *layout,
                struct error *error);
