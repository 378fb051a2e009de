/* Spreadsheets and edge lists: link lists in another layout. Their comments go to a list reader,
 * which acts on the directives and then decides which names are pages. */
#pragma once

#include "ctl/input/table/layout.h"

bool edges_read(struct reading *reading, struct stream *stream, const struct layout *layout,
                struct error *error);
