/* Crawler exports. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input_options options = {.format = FORMAT_CRAWL, .weighted = size % 2};
    fuzz_input(&options, "", data, size);
    return 0;
}
