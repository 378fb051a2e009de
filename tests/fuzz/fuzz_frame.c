/* One side of a connection. The first byte chooses the side, whether the greeting is played out
 * honestly first, whether the caller wants only the terms, and the size of the reads. Every
 * signature passes, so that what lies behind the signatures is reached. */
#include "common/wire/channel/channel.h"
#include "common/wire/message.h"
#include "common/wire/terms.h"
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

/* What `aggprctl doctor` does with the reply to its request. */
static void compare_terms(const struct roster *ours, const struct blob *message)
{
    struct roster *theirs = terms_message_read(message);
    struct buffer difference = {0};
    if (theirs)
        terms_compare_members("a", ours, &(struct lineup){0}, "b", theirs, &difference);
    buffer_free(&difference);
    roster_release(theirs);
}

/* Sends the input as the body of a TERMS message, since no fuzzer would find its hash. */
static void send_as_terms(struct channel *channel, const struct identity *identity,
                          const uint8_t *data, size_t size, struct buffer *out)
{
    const struct blob message = {.size = size, .data = (uint8_t *)data};
    for (size_t offset = 0;
         !channel_write(channel, identity, MESSAGE_TERMS, &message, &offset, out);)
        continue;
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
        if (event == CHANNEL_MESSAGE) {
            struct blob *message = blob_of(&channel->message);
            if (channel->type == MESSAGE_TERMS)
                compare_terms(identity->roster, message);
            blob_release(message);
        }
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct world world;
    if (world.count == 0)
        fuzz_members(&world, settings_default());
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
    uint64_t callee = identity_member(&identities[1])->id;
    if (data[0] & 8)
        channel_call_for_terms(&channels[0], &identities[0], callee, &sent[0]);
    else
        channel_call(&channels[0], &identities[0], callee, 1, &sent[0]);
    for (int turn = 0; turn < (data[0] & 3); turn++) {
        int from = turn % 2;
        feed(&channels[!from], &identities[!from], sent[from].data, sent[from].size, &sent[!from]);
        buffer_truncate(&sent[from], 0);
    }

    if (channels[1].state == AWAITING_NOTHING) {
        send_as_terms(&channels[1], &identities[1], data + 1, size - 1, &sent[1]);
        feed(&channels[0], &identities[0], sent[1].data, sent[1].size, &sent[0]);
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
