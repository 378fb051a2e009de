/* The state file: as it is, and again as the content of one with a good start and checksum. What is
 * accepted must be written back the same. */
#include <sodium.h>
#include <string.h>

#include "common/result/result.h"
#include "common/result/state_file.h"
#include "tests/fuzz/fuzz.h"

static void try_state(const void *bytes, size_t size)
{
    struct error error;
    struct buffer again = {0};
    struct result *result = result_read(bytes, size, &error);
    if (!result)
        return;
    result_write(result, &again);
    if (again.size != size || memcmp(again.data, bytes, size) != 0)
        abort();
    buffer_free(&again);
    result_release(result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buffer state = {0};
    uint8_t checksum[32];
    try_state(data, size);
    buffer_add(&state, "aggpr ranks\n\1\0\0\0", 16);
    buffer_add(&state, data, size);
    crypto_generichash(checksum, sizeof checksum, (const uint8_t *)state.data, state.size, NULL, 0);
    buffer_add(&state, checksum, sizeof checksum);
    try_state(state.data, state.size);
    buffer_free(&state);
    return 0;
}
