/* Matrix Market. */
#include <ctype.h>

#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* A few digits make millions of lone pages, which is right but slow. */
    for (size_t i = 0, digits = 0; i <= size; i++) {
        bool digit = i < size && isdigit(data[i]);
        if (!digit && digits >= 5 && digits <= 8)
            return -1;
        digits = digit ? digits + (digits || data[i] != '0') : 0;
    }
    struct input_options options = {.format = FORMAT_MTX, .weighted = size % 2};
    fuzz_input(&options, "%%MatrixMarket ", data, size);
    return 0;
}
