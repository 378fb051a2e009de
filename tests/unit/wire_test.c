/* Signatures, datagrams, the replay filter and connections. */
#include <sodium.h>
#include <string.h>

#include "common/base/random.h"
#include "common/wire/channel/channel.h"
#include "common/wire/datagram.h"
#include "common/wire/replay.h"
#include "tests/unit/unit.h"

struct side {
    struct identity identity;
    struct channel channel;
    struct buffer sent, received;
    struct error error;
    enum channel_event last;
};

static void make_side(struct side *side, uint32_t self, double damping)
{
    struct error error;
    *side = (struct side){.identity = {roster_new("f", damping, DANGLING_BACKLINK, &error), self,
                                       .scheme = &scheme_ed25519}};
    for (uint8_t k = 0; k < 2; k++) {
        struct member member = {.name = {(char)('a' + k)}, .key_count = 1};
        struct key key;
        key_from_seed(&key, (uint8_t[KEY_SEED_SIZE]){k});
        memcpy(member.keys[0], key.public, KEY_PUBLIC_SIZE);
        CU_ASSERT(roster_add(side->identity.roster, &member, &error));
        if (k == self)
            side->identity.key = key;
    }
    channel_init(&side->channel, (uint8_t[NONCE_SIZE]){(uint8_t)(self + 1)});
}

static void free_side(struct side *side)
{
    roster_release(side->identity.roster);
    channel_free(&side->channel);
    buffer_free(&side->sent);
    buffer_free(&side->received);
}

/* Carries what one side has sent to the other, in reads of an awkward size. */
static enum channel_event carry(struct side *from, struct side *to)
{
    for (size_t at = 0; at < from->sent.size && to->last != CHANNEL_FAILED; at += 97) {
        struct codec in = codec_reading(from->sent.data + at, MIN(97, from->sent.size - at));
        while (in.left && to->last != CHANNEL_FAILED) {
            to->last = channel_read(&to->channel, &to->identity, &in, &to->sent, &to->error);
            if (to->last == CHANNEL_CALLED)
                channel_answer(&to->channel, &to->identity, 9, &to->sent);
            if (to->last == CHANNEL_MESSAGE) {
                buffer_add(&to->received, to->channel.message.data, to->channel.message.size);
                buffer_free(&to->channel.message);
            }
        }
    }
    buffer_truncate(&from->sent, 0);
    return to->last;
}

static void call(struct side *caller)
{
    channel_call(&caller->channel, &caller->identity, caller->identity.roster->members[1].id, 8,
                 &caller->sent);
}

static void open_pair(struct side *a, struct side *b)
{
    make_side(a, 0, 0.85);
    make_side(b, 1, 0.85);
    call(a);
    CU_ASSERT_EQUAL(carry(a, b), CHANNEL_CALLED);
    CU_ASSERT_EQUAL(carry(b, a), CHANNEL_OPENED);
    CU_ASSERT_EQUAL(carry(a, b), CHANNEL_OPENED);
}

static void say(struct side *side, const void *bytes, size_t size)
{
    struct blob message = {.size = size, .data = (uint8_t *)bytes};
    for (size_t offset = 0;
         !channel_write(&side->channel, &side->identity, 2, &message, &offset, &side->sent);)
        continue;
}

TEST(signatures_are_those_of_rfc_8032)
{
    /* Its section 7.1, test 2. */
    static const char seed_hex[] =
        "4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb";
    uint8_t seed[KEY_SEED_SIZE], signature[SIGNATURE_SIZE];
    char hex[2 * SIGNATURE_SIZE + 1];
    struct key key;
    sodium_hex2bin(seed, sizeof seed, seed_hex, strlen(seed_hex), NULL, NULL, NULL);
    key_from_seed(&key, seed);
    scheme_ed25519.sign(&key, "\x72", 1, signature);
    CU_ASSERT_STRING_EQUAL(sodium_bin2hex(hex, sizeof hex, signature, sizeof signature),
                           "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da"
                           "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00");
}

TEST(a_full_datagram_fits_and_no_bit_of_it_can_change)
{
    struct side side;
    struct buffer bytes = {0};
    struct datagram datagram = {LABEL_VALUES, .count = DATAGRAM_ENTRY_LIMIT}, read;
    make_side(&side, 0, 0.85);
    datagram.entries[DATAGRAM_ENTRY_LIMIT - 1].value = 0.1;
    datagram_write(&datagram, &side.identity, &bytes);
    CU_ASSERT(bytes.size <= 1200 && bytes.size + DATAGRAM_ENTRY_SIZE > 1200);
    CU_ASSERT(datagram_read(&read, (uint8_t *)bytes.data, bytes.size));
    CHECK_NEAR(read.entries[DATAGRAM_ENTRY_LIMIT - 1].value, 0.1, 0);
    CU_ASSERT_FALSE(datagram_read(&read, (uint8_t *)bytes.data, bytes.size - 1));
    for (size_t at = 0; at <= bytes.size; at++) { /* the last changes only the NUL after it */
        bytes.data[at] ^= 1;
        CU_ASSERT_EQUAL(identity_verify(&side.identity, 0, bytes.data, bytes.size - SIGNATURE_SIZE,
                                        datagram_signature(bytes.data, bytes.size)),
                        at == bytes.size);
        bytes.data[at] ^= 1;
    }
    buffer_free(&bytes);
    free_side(&side);
}

TEST(a_filter_that_is_full_again_and_again_takes_nothing_twice)
{
    enum {
        COUNT = 500
    };
    struct replay replay;
    struct random random = {1};
    uint32_t named[COUNT], taken[COUNT] = {0}, fresh = 0;
    replay_init(&replay, 8, (uint8_t[16]){1});
    for (uint32_t made = 0; made < COUNT; made++) {
        named[made] = replay.epoch - random_below(&random, 2);
        for (int copy = 0; copy < 20; copy++) {
            uint32_t which = copy ? random_below(&random, made + 1) : made;
            uint8_t signature[SIGNATURE_SIZE] = {(uint8_t)which, (uint8_t)(which >> 8)};
            uint64_t mark = replay_mark(&replay, signature);
            if (!replay_has(&replay, mark) && replay_covers(&replay, named[which])) {
                replay_add(&replay, mark);
                taken[which]++;
            }
        }
    }
    for (uint32_t i = 0; i < COUNT; i++)
        fresh += taken[i] == 1;
    CU_ASSERT_EQUAL(fresh, COUNT);
    CU_ASSERT_FALSE(replay_covers(&replay, replay.epoch + 1));
    replay_free(&replay);
}

TEST(messages_of_any_size_arrive_whole)
{
    static const size_t sizes[] = {0, 1, FRAME_LIMIT, FRAME_LIMIT + 1, 2 * FRAME_LIMIT};
    struct side a, b;
    uint8_t *bytes = NEW(uint8_t, 2 * FRAME_LIMIT);
    randombytes_buf_deterministic(bytes, 2 * FRAME_LIMIT, (uint8_t[randombytes_SEEDBYTES]){0});
    open_pair(&a, &b);
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        buffer_truncate(&a.received, 0);
        say(&b, bytes, sizes[i]);
        CU_ASSERT_EQUAL(b.sent.size, channel_wire_size(sizes[i]));
        CU_ASSERT_EQUAL(carry(&b, &a), CHANNEL_MESSAGE);
        CU_ASSERT(a.received.size == sizes[i] &&
                  memcmp(buffer_text(&a.received), bytes, sizes[i]) == 0);
    }
    free(bytes);
    free_side(&a);
    free_side(&b);
}

TEST(a_frame_that_is_changed_repeated_or_sent_back_is_refused)
{
    for (int fault = 0; fault < 4; fault++) {
        struct side a, b;
        open_pair(&a, &b);
        say(&a, "hello", 5);
        if (fault < 2) /* in the header, or in the body */
            a.sent.data[fault ? a.sent.size - 1 : 0] ^= 1;
        if (fault == 2) {
            a.channel.sent--;
            say(&a, "hello", 5);
        }
        a.channel.received = 1; /* so that only the direction is wrong when it comes back */
        CU_ASSERT_EQUAL(carry(&a, fault == 3 ? &a : &b), CHANNEL_FAILED);
        CU_ASSERT_EQUAL(b.received.size, fault == 2 ? 5 : 0);
        free_side(&a);
        free_side(&b);
    }
}

TEST(a_replayed_greeting_opens_nothing)
{
    struct side a, b, again;
    struct buffer recording = {0};
    make_side(&a, 0, 0.85);
    make_side(&b, 1, 0.85);
    make_side(&again, 1, 0.85);
    channel_init(&again.channel, (uint8_t[NONCE_SIZE]){77});
    call(&a);
    buffer_add(&recording, a.sent.data, a.sent.size);
    carry(&a, &b);
    carry(&b, &a);
    buffer_add(&recording, a.sent.data, a.sent.size);
    buffer_free(&a.sent);
    a.sent = recording;
    CU_ASSERT_EQUAL(carry(&a, &again), CHANNEL_FAILED);
    CU_ASSERT(again.sent.size <= HELLO_SIZE && again.channel.message.capacity == 0);
    free_side(&a);
    free_side(&b);
    free_side(&again);
}

TEST(both_sides_say_which_setting_differs)
{
    struct side a, b;
    make_side(&a, 0, 0.85);
    make_side(&b, 1, 0.9);
    call(&a);
    CU_ASSERT_EQUAL(carry(&a, &b), CHANNEL_FAILED);
    CU_ASSERT_EQUAL(carry(&b, &a), CHANNEL_FAILED);
    CHECK_CONTAINS(a.error.text, "damping is 0.9 there and 0.85 here");
    CHECK_CONTAINS(b.error.text, "damping is 0.85 there and 0.9 here");
    free_side(&a);
    free_side(&b);
}
