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

static void try_content(uint8_t version, const uint8_t *data, size_t size)
{
    struct buffer state = {0};
    uint8_t checksum[32];
    buffer_add_text(&state, "aggpr ranks\n");
    buffer_add(&state, (uint8_t[4]){version}, 4);
    buffer_add(&state, data, size);
    crypto_generichash(checksum, sizeof checksum, (const uint8_t *)state.data, state.size, NULL, 0);
    buffer_add(&state, checksum, sizeof checksum);
    try_state(state.data, state.size);
    buffer_free(&state);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_state(data, size);
    for (int version = 1; version <= RESULT_VERSION; version++)
        try_content((uint8_t)version, data, size);
    return 0;
}
