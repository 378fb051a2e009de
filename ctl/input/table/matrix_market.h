/* Matrix Market. A row links to a column, and every row is a page, named by its number. */
#pragma once

#include "ctl/input/rules/reading.h"
#include "ctl/input/stream/stream.h"

/* The most rows beyond those that the entries could fill. */
#define MATRIX_MARKET_EMPTY_ROW_LIMIT 10000000u

bool matrix_market_read(struct reading *reading, struct stream *stream, struct error *error);
