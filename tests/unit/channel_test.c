/* One connection's greeting, records and frames, between two channels. */
#include <sodium.h>
#include <string.h>

#include "common/wire/channel/channel.h"
#include "tests/unit/unit.h"

struct side {
    struct identity identity;
    struct channel channel;
    struct buffer sent, received;
    struct error error;
    enum channel_event last;
    bool is_old; /* it overlooks the offer of encryption, as release 0.1 does */
};

static void make_side(struct side *side, uint32_t self, double damping)
{
    struct error error;
    *side = (struct side){.identity = {roster_new("f", damping, DANGLING_BACKLINK, &error), self,
                                       .scheme = &scheme_25519}};
    for (uint8_t k = 0; k < 2; k++) {
        struct member member = {.name = {(char)('a' + k)}, .key_count = 1};
        struct key key;
        key_from_seed(&key, (uint8_t[KEY_SEED_SIZE]){k});
        memcpy(member.keys[0], key.public, KEY_PUBLIC_SIZE);
        CU_ASSERT(roster_add(side->identity.roster, &member, &error));
        if (k == self)
            side->identity.key = key;
    }
    static uint8_t sides;
    uint8_t random[CHANNEL_RANDOM_SIZE];
    memset(random, ++sides, sizeof random);
    identity_prepare(&side->identity, false);
    channel_init(&side->channel, random);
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
            if (to->last == CHANNEL_CALLED) {
                to->channel.encrypted &= !to->is_old;
                channel_answer(&to->channel, &to->identity, 9, &to->sent);
            }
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
    channel_call(&caller->channel, &caller->identity, FOR_SESSION,
                 caller->identity.roster->members[1].id, 8, &caller->sent);
}

/* Returns whether both sides have opened. */
static bool greet(struct side *a, struct side *b)
{
    call(a);
    while (a->sent.size) {
        carry(a, b);
        carry(b, a);
    }
    return a->last == CHANNEL_OPENED && b->last == CHANNEL_OPENED;
}

static void open_pair(struct side *a, struct side *b, bool encrypted)
{
    make_side(a, 0, 0.85);
    make_side(b, 1, 0.85);
    b->is_old = !encrypted;
    CU_ASSERT(greet(a, b));
    CU_ASSERT(a->channel.encrypted == encrypted && b->channel.encrypted == encrypted);
    CU_ASSERT(a->channel.peer_session == 9 && b->channel.peer_session == 8);
}

static void say(struct side *side, const void *bytes, size_t size)
{
    struct blob message = {.size = size, .data = (uint8_t *)bytes};
    for (size_t offset = 0;
         !channel_write(&side->channel, &side->identity, 2, &message, &offset, &side->sent);)
        continue;
}

TEST(messages_of_any_size_arrive_whole)
{
    static const size_t sizes[] = {
        0, 1, RECORD_LIMIT, RECORD_LIMIT + 1, FRAME_LIMIT, FRAME_LIMIT + 1, 2 * FRAME_LIMIT};
    uint8_t *bytes = NEW(uint8_t, 2 * FRAME_LIMIT);
    randombytes_buf_deterministic(bytes, 2 * FRAME_LIMIT, (uint8_t[randombytes_SEEDBYTES]){0});
    for (int encrypted = 0; encrypted < 2; encrypted++) {
        struct side a, b;
        open_pair(&a, &b, encrypted);
        for (size_t i = 0; i < COUNT_OF(sizes); i++) {
            buffer_truncate(&a.received, 0);
            say(&b, bytes, sizes[i]);
            CU_ASSERT_EQUAL(b.sent.size, channel_wire_size(sizes[i], encrypted));
            CU_ASSERT(sizes[i] < 16 ||
                      (memmem(b.sent.data, b.sent.size, bytes, 16) == NULL) == encrypted);
            CU_ASSERT_EQUAL(carry(&b, &a), CHANNEL_MESSAGE);
            CU_ASSERT(a.received.size == sizes[i] &&
                      memcmp(buffer_text(&a.received), bytes, sizes[i]) == 0);
        }
        free_side(&a);
        free_side(&b);
    }
    free(bytes);
}

TEST(a_record_or_frame_that_is_changed_repeated_cut_or_sent_back_is_refused)
{
    enum {
        HEADER,
        BODY,
        REPEATED,
        CUT,
        SENT_BACK,
        FAULTS
    };
    static const char filler[2 * RECORD_LIMIT];
    for (int trial = 0; trial < 2 * FAULTS; trial++) {
        struct side a, b;
        int fault = trial % FAULTS;
        bool encrypted = trial < FAULTS;
        open_pair(&a, &b, encrypted);
        say(&a, "hello", 5);
        size_t size = a.sent.size;
        if (fault == HEADER || fault == BODY)
            a.sent.data[fault == BODY ? size - 1 : 0] ^= 1;
        if (fault == REPEATED) {
            char *copy = buffer_extend(&a.sent, size);
            memcpy(copy, a.sent.data, size);
        }
        if (fault == CUT)
            buffer_truncate(&a.sent, size - 1);
        say(&a, filler, sizeof filler);
        /* So that only the direction is wrong when it comes back. */
        if (encrypted)
            a.channel.records.receiving.nonce = 1;
        else
            a.channel.frames.received = 1;
        CU_ASSERT_EQUAL(carry(&a, fault == SENT_BACK ? &a : &b), CHANNEL_FAILED);
        CU_ASSERT_EQUAL(a.received.size + b.received.size, fault == REPEATED ? 5 : 0);
        free_side(&a);
        free_side(&b);
    }
}

TEST(a_replayed_greeting_opens_nothing)
{
    for (int old = 0; old < 2; old++) {
        struct side a, b, again;
        struct buffer recording = {0};
        make_side(&a, 0, 0.85);
        make_side(&b, 1, 0.85);
        make_side(&again, 1, 0.85);
        b.is_old = again.is_old = old;
        for (call(&a); a.sent.size; carry(&b, &a)) {
            buffer_add(&recording, a.sent.data, a.sent.size);
            carry(&a, &b);
        }
        CU_ASSERT_EQUAL(b.last, CHANNEL_OPENED);
        buffer_free(&a.sent);
        a.sent = recording;
        CU_ASSERT_EQUAL(carry(&a, &again), CHANNEL_FAILED);
        CU_ASSERT(again.sent.size <= HELLO_SIZE && again.channel.message.capacity == 0);
        free_side(&a);
        free_side(&b);
        free_side(&again);
    }
}

TEST(no_changed_byte_of_a_greeting_opens_a_connection_in_the_clear_or_at_all)
{
    size_t total = 1;
    for (size_t changed = 0; changed <= total; changed++) { /* the last changes nothing */
        struct side sides[2];
        make_side(&sides[0], 0, 0.85);
        make_side(&sides[1], 1, 0.85);
        call(&sides[0]);
        size_t at = 0;
        for (int turn = 0; sides[turn].sent.size; turn = !turn) {
            struct buffer *sent = &sides[turn].sent;
            if (changed >= at && changed < at + sent->size)
                sent->data[changed - at] ^= 1;
            at += sent->size;
            carry(&sides[turn], &sides[!turn]);
        }
        total = MAX(total, at);
        CU_ASSERT_EQUAL(sides[1].channel.state == AWAITING_MESSAGES, changed == total);
        CU_ASSERT(sides[0].channel.state < AWAITING_MESSAGES || sides[0].channel.encrypted);
        free_side(&sides[0]);
        free_side(&sides[1]);
    }
    CU_ASSERT_EQUAL(total, 142 + 37 + 200 + 168 + 20);
}

TEST(a_static_key_that_the_members_key_has_not_vouched_for_is_refused)
{
    for (int forger = 0; forger < 2; forger++) {
        struct side sides[2];
        make_side(&sides[0], 0, 0.85);
        make_side(&sides[1], 1, 0.85);
        struct dh_key *key = &sides[forger].identity.static_key;
        key->secret[1] ^= 1;
        scheme_25519.dh_public(key->public, key->secret);
        CU_ASSERT_FALSE(greet(&sides[0], &sides[1]));
        CU_ASSERT_EQUAL(sides[!forger].channel.fault, FAULT_PEER_KEY);
        free_side(&sides[0]);
        free_side(&sides[1]);
    }
}

TEST(a_caller_that_requires_encryption_refuses_an_answer_in_the_clear)
{
    struct side a, b;
    make_side(&a, 0, 0.85);
    make_side(&b, 1, 0.85);
    a.identity.requires_encryption = b.is_old = true;
    CU_ASSERT_FALSE(greet(&a, &b));
    CU_ASSERT_EQUAL(a.channel.fault, FAULT_CLEAR);
    free_side(&a);
    free_side(&b);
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
