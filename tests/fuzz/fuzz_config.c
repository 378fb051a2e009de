/* The member file, the roster and the key file. What is accepted must be accepted again once it has
 * been written out. */
#include "common/config/config.h"
#include "tests/fuzz/fuzz.h"

static void try_roster(const cJSON *root)
{
    struct error error;
    struct buffer text = {0};
    struct roster *roster = roster_parse(root, &error);
    if (!roster)
        return;
    roster_write(roster, &text);
    cJSON *written = json_parse(text.data, text.size, "roster", &error);
    struct roster *again = written ? roster_parse(written, &error) : NULL;
    if (!again || again->digest != roster->digest || again->damping != roster->damping)
        abort();
    roster_release(again);
    roster_release(roster);
    cJSON_Delete(written);
    buffer_free(&text);
}

static void try_config(const cJSON *root)
{
    struct error error;
    struct buffer text = {0};
    struct config config, again;
    if (config_parse(&config, root, "aggprd.json", &error)) {
        config_write(&config, &text);
        cJSON *written = json_parse(text.data, text.size, "aggprd.json", &error);
        if (!written || !config_parse(&again, written, "aggprd.json", &error) ||
            again.settings.delta != config.settings.delta)
            abort();
        config_free(&again);
        cJSON_Delete(written);
    }
    config_free(&config);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    struct key key;
    cJSON *root = json_parse((const char *)data, size, "file", &error);
    if (root) {
        try_roster(root);
        try_config(root);
    } else if (size < 100) {
        key_load(&key, fuzz_file("aggpr-secret-key-", data, size), &error);
    }
    cJSON_Delete(root);
    return 0;
}
