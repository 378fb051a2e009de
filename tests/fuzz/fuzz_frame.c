/* One side of a connection. The first byte chooses the side, how far the greeting is played out
 * honestly first, and the size of the reads. The second chooses the purpose, whether the connection
 * is in the clear, and whether the input is sent as it is or in records that the other side seals.
 * Every signature passes, so that what lies behind the signatures is reached. */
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

/* Each record is three bytes of the input: its type, its `more`, and its size in 16ths of the
 * limit, or a small one. */
static void seal_records(struct channel *channel, const uint8_t *data, size_t size,
                         struct buffer *out)
{
    static const uint8_t zeros[RECORD_LIMIT + 256];
    for (size_t at = 0; at + 3 <= MIN(size, 1000); at += 3)
        record_write(&channel->records, data[at], data[at + 1] & 1, zeros,
                     data[at + 2] < 18 ? data[at + 2] * RECORD_LIMIT / 16u : data[at + 2] - 17u,
                     out);
}

static bool in_the_clear;
static unsigned messages; /* that have arrived */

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
        if (event == CHANNEL_CALLED) {
            channel->encrypted &= !in_the_clear || channel->purpose == FOR_VISIT;
            channel_answer(channel, identity, 1, out);
        }
        if (event == CHANNEL_MESSAGE) {
            struct blob *message = blob_of(&channel->message);
            messages++;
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
    if (size < 2)
        return 0;
    struct key_scheme gullible = scheme_stand_in;
    struct identity identities[] = {world.hosts[0].data->identity, world.hosts[1].data->identity};
    struct channel channels[2];
    struct buffer sent[2] = {{0}}, input = {0};
    gullible.verify = believe;
    for (int side = 0; side < 2; side++) {
        identities[side].scheme = &gullible;
        channel_init(&channels[side], (const uint8_t[CHANNEL_RANDOM_SIZE]){0});
    }
    in_the_clear = data[1] & 4;
    channel_call(&channels[0], &identities[0], (data[1] & 3) % 3,
                 identity_member(&identities[1])->id, 1, &sent[0]);
    for (int turn = 0; turn < (data[0] & 7); turn++) {
        int from = turn % 2;
        feed(&channels[!from], &identities[!from], sent[from].data, sent[from].size, &sent[!from]);
        buffer_truncate(&sent[from], 0);
    }

    if (channels[1].state == AWAITING_NOTHING) {
        send_as_terms(&channels[1], &identities[1], data + 2, size - 2, &sent[1]);
        feed(&channels[0], &identities[0], sent[1].data, sent[1].size, &sent[0]);
    }

    int side = data[0] >> 3 & 1;
    bool has_keys = channels[!side].encrypted && channels[!side].state >= AWAITING_PROOF;
    bool sealed = has_keys && data[1] & 8;
    messages = 0;
    if (sealed)
        seal_records(&channels[!side], data + 2, size - 2, &input);
    else
        buffer_add(&input, data + 2, size - 2);
    size_t piece = (size_t)1 << (data[0] >> 4), before = sent[side].size;
    for (size_t at = 0; at < input.size && feed(&channels[side], &identities[side], input.data + at,
                                                MIN(piece, input.size - at), &sent[side]);
         at += piece)
        continue;
    /* No stranger draws more than it sent, or gets a message in without the keys. */
    fuzz_require(side == 0 || sent[side].size - before <= input.size);
    fuzz_require(sealed || !has_keys || messages == 0);
    buffer_free(&input);
    for (side = 0; side < 2; side++) {
        channel_free(&channels[side]);
        buffer_free(&sent[side]);
    }
    return 0;
}
