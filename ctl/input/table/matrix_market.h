/* The reader of Matrix Market files. An entry is a link from its row to its column, and every row
 * is a page, named by its number. */
#pragma once

#include "ctl/input/rules/reading.h"
#include "ctl/input/stream/stream.h"

/* The most rows that a matrix may have beyond those that its entries could mention. */
#define MATRIX_MARKET_EMPTY_ROW_LIMIT 10000000u

/* Adds a matrix from a stream of decoded text. */
bool matrix_market_read(struct reading *reading, struct stream *stream, struct error *error);
