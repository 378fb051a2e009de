/* One side of a connection. The first byte chooses the side, whether the greeting is played out
 * honestly first, and the size of the reads. Every signature passes, so that what lies behind the
 * signatures is reached. */
#include "common/wire/channel.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/members.h"

static bool believe(const uint8_t *public, const void *bytes, size_t size, const uint8_t *signature)
{
    (void)public;
    (void)bytes;
    (void)size;
    (void)signature;
    return true;
}

/* Returns whether the channel still stands. */
static bool feed(struct channel *channel, const struct identity *identity, const void *bytes,
                 size_t size, struct buffer *out)
{
    struct codec in = codec_reading(bytes, size);
    struct error error;
    while (in.left) {
        enum channel_event event = channel_read(channel, identity, &in, out, &error);
        if (event == CHANNEL_FAILED)
            return false;
        if (event == CHANNEL_CALLED)
            channel_answer(channel, identity, 1, out);
        if (event == CHANNEL_MESSAGE)
            buffer_truncate(&channel->message, 0);
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct world world;
    if (world.count == 0)
        fuzz_members(&world);
    if (size == 0)
        return 0;
    const struct signature_scheme gullible = {scheme_stand_in.sign, believe};
    struct identity identities[] = {world.hosts[0].data->identity, world.hosts[1].data->identity};
    struct channel channels[2];
    struct buffer sent[2] = {{0}};
    for (int side = 0; side < 2; side++) {
        identities[side].scheme = &gullible;
        channel_init(&channels[side], (const uint8_t[NONCE_SIZE]){0});
    }
    channel_call(&channels[0], &identities[0], identity_member(&identities[1])->id, 1, &sent[0]);
    for (int turn = 0; turn < (data[0] & 3); turn++) {
        int from = turn % 2;
        feed(&channels[!from], &identities[!from], sent[from].data, sent[from].size, &sent[!from]);
        buffer_truncate(&sent[from], 0);
    }

    int side = data[0] >> 2 & 1;
    size_t piece = (size_t)1 << (data[0] >> 4), before = sent[side].size;
    for (size_t at = 1; at < size && feed(&channels[side], &identities[side], data + at,
                                          MIN(piece, size - at), &sent[side]);
         at += piece)
        continue;
    if (sent[side].size - before > size) /* no stranger draws more than it sent */
        abort();
    for (side = 0; side < 2; side++) {
        channel_free(&channels[side]);
        buffer_free(&sent[side]);
    }
    return 0;
}
