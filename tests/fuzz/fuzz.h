/* What the fuzz targets share. */
#pragma once

#include "ctl/input/input.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void fuzz_require(bool condition)
{
    if (!condition)
        abort();
}

/* The path of a file in memory that holds `prefix` and the data, until the next call. */
const char *fuzz_file(const char *prefix, const uint8_t *data, size_t size);
/* Reads the data as an input. If it is accepted, aborts unless its link list reads back with as
 * many pages and links. */
void fuzz_input(const struct input_options *options, const char *prefix, const uint8_t *data,
                size_t size);
