/* Detection, gzip, encodings, untidy link lists, spreadsheets and edge lists. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct input_options options = {.weighted = size % 2,
                                    .encoding = size % 7 ? NULL : "shift_jis"};
    fuzz_input(&options, "", data, size);
    return 0;
}
