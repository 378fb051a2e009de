/* The messages of live ranks, and the live state. The input's edits damage any member's messages,
 * which are signed again so that the damage gets past the signatures. The first edits also damage a
 * state file, which a member then starts from. */
#include "common/node/status.h"
#include "common/wire/envelope.h"
#include "common/wire/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/members.h"

/* The damaged message with a good signature, or NULL if it has none or can't be read. */
static struct blob *sign_again(const struct host *from, const struct host *to, uint8_t type,
                               const struct blob *message)
{
    struct blob *again = NULL;
    struct live_summary summary = {0};
    struct flow flow = {0};
    if (type == MESSAGE_SUMMARY && live_summary_read(&summary, message))
        again = live_summary_write(&summary, &from->data->identity);
    if (type == MESSAGE_FLOW && flow_read(&flow, message))
        again = flow_write(&flow, &from->data->identity, identity_member(&to->data->identity)->id);
    live_summary_free(&summary);
    flow_free(&flow);
    return again;
}

static struct blob *tamper(void *edits, struct host *from, struct host *to, uint8_t type,
                           const struct blob *message)
{
    struct blob *damaged = live_handles(type) ? fuzz_damage(edits, message) : NULL;
    struct blob *again = damaged ? sign_again(from, to, type, damaged) : NULL;
    if (!again)
        return damaged;
    blob_release(damaged);
    return again;
}

/* Damages the content of the host's state file, and gives that a good checksum. */
static void damage_state(struct host *host, struct fuzz_edits edits)
{
    static const char magic[] = "aggpr live\n";
    struct buffer content = {0}, file = {0};
    struct codec codec;
    struct error error;
    uint32_t version;
    if (!host->live_state || !envelope_open(&codec, &version, magic, LIVE_STATE_VERSION,
                                            codec_reading_blob(host->live_state), &error))
        return;
    buffer_add(&content, codec.at, codec.left);
    for (; edits.end - edits.at >= 4; edits.at += 4)
        fuzz_edit(&content, edits.at, 256u * (edits.at[0] % 16));
    envelope_begin(&file, magic, version);
    buffer_add(&file, content.data, content.size);
    envelope_end(&file);
    blob_release(host->live_state);
    host->live_state = blob_of(&file);
    buffer_free(&content);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct fuzz_edits edits = {data, data + size, 0};
    struct settings settings = settings_default();
    struct world world;
    struct buffer status = {0};
    settings.live = true;
    settings.tolerance = 1e-3;
    fuzz_members(&world, settings);
    world.hooks = (struct world_hooks){.context = &edits, .tamper = tamper};
    world_run(&world, 3);
    host_crash(&world.hosts[0], false);
    host_crash(&world.hosts[1], false);
    damage_state(&world.hosts[0], (struct fuzz_edits){data, data + MIN(size, 12), 0});
    host_start(&world.hosts[0]);
    world_run(&world, 3);
    struct json_writer json = {.out = &status};
    json_open_object(&json, NULL);
    node_put_status(world.hosts[0].node, &json);
    buffer_free(&status);
    world_free(&world);
    return 0;
}
