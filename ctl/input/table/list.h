/* The reader of link lists as users bring them. It tidies their lines for the strict reader in
 * common/graph/linklist.h. */
#pragma once

#include "ctl/input/rules/reading.h"
#include "ctl/input/stream/stream.h"

/* Adds a list from a stream of decoded text. Unless it is `strict`, stray spaces, quotes and code
 * pages are put right. */
bool list_read(struct reading *reading, struct stream *stream, bool strict, struct error *error);
