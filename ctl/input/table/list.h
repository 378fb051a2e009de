/* Link lists. Runs of clean lines go to the list reader as they lie in the source; only a line that
 * needs tidying is copied. */
#pragma once

#include "ctl/input/rules/reading.h"
#include "ctl/input/stream/stream.h"

/* Unless it is `strict`, stray spaces, quotes and code pages are put right. */
bool list_read(struct reading *reading, struct stream *stream, bool strict, struct error *error);
