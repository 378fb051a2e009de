/* The Noise handshake, against messages that dissononce 0.34.3 made from the same keys. */
#include <sodium.h>
#include <string.h>

#include "common/wire/channel/noise.h"
#include "tests/unit/unit.h"

#define PAYLOAD "payload"
enum {
    PAYLOAD_SIZE = sizeof PAYLOAD - 1
};

/* The initiator's static and ephemeral secrets are 32 bytes of 1 and of 3, and the responder's of 2
 * and of 4. The sides take turns, and the last three are transport messages. */
static const char *const expected[] = {
    "5dfedd3b6bd47f6fa28ee15d969d5bb0ea53774d488bdaf9df1c6e0124b3ef227061796c6f6164",
    "ac01b2209e86354fb853237b5de0f4fab13c7fcbf433a61c019369617fecf10ba5e54d01ce8f2002c81f"
    "c8b2c23efdcf1a089a453fd78d9690d632e327df093108bbfec6469684978e5dcdd98b2596ee2d5cec88"
    "181efe91d05c745e771e9c31ae12e2fa53f3aa",
    "fece4f740e1c8bde579102f77ee2080fc34f25ba04ee6ef4d7c8ac3234465e8f166b7d0ef49293aa669e"
    "bc2623e8fd76629f4ec344402ed13bfd3d0577a44d471a660094baf5a8",
    "ff450cd52d4b78278f8cf0ae2c1302bce5d6ef872084b9",
    "ddf0cd817647f44814f2b8c392564b775cb03161532b98",
    "7985b249b3168194f361cc1f76f5af5866860b4fb9af4c",
};

static void start(struct noise_handshake *handshake, int side)
{
    struct dh_key key;
    uint8_t ephemeral[DH_SIZE];
    memset(key.secret, 1 + side, DH_SIZE);
    memset(ephemeral, 3 + side, DH_SIZE);
    scheme_25519.dh_public(key.public, key.secret);
    noise_start(handshake, &scheme_25519, side == 0, &key, ephemeral, "prologue", 8);
}

static void check_message(const void *message, size_t size, unsigned number)
{
    char hex[256];
    CU_ASSERT_STRING_EQUAL(sodium_bin2hex(hex, sizeof hex, message, size), expected[number]);
}

TEST(noise_messages_are_those_of_another_implementation)
{
    struct noise_handshake sides[2];
    struct noise_cipher sending[2], receiving[2];
    uint8_t payload[PAYLOAD_SIZE], sealed[PAYLOAD_SIZE + NOISE_TAG_SIZE];
    unsigned number = 0;
    start(&sides[0], 0);
    start(&sides[1], 1);
    for (; number < NOISE_MESSAGES; number++) {
        struct buffer message = {0};
        CU_ASSERT(noise_write(&sides[number % 2], PAYLOAD, PAYLOAD_SIZE, &message));
        check_message(message.data, message.size, number);
        CU_ASSERT_EQUAL(message.size, noise_overhead(&sides[!(number % 2)]) + PAYLOAD_SIZE);
        CU_ASSERT(
            noise_read(&sides[!(number % 2)], (uint8_t *)message.data, payload, PAYLOAD_SIZE));
        CU_ASSERT_NSTRING_EQUAL(payload, PAYLOAD, PAYLOAD_SIZE);
        buffer_free(&message);
    }
    for (int side = 0; side < 2; side++)
        noise_split(&sides[side], &sending[side], &receiving[side]);
    for (; number < COUNT_OF(expected); number++) {
        noise_encrypt(&sending[number % 2], sealed, (const uint8_t *)PAYLOAD, PAYLOAD_SIZE);
        check_message(sealed, sizeof sealed, number);
        CU_ASSERT(noise_decrypt(&receiving[!(number % 2)], payload, sealed, PAYLOAD_SIZE));
    }
}

TEST(an_ephemeral_key_of_low_order_ends_the_handshake)
{
    struct noise_handshake responder;
    struct buffer message = {0};
    start(&responder, 1);
    CU_ASSERT(noise_read(&responder, (const uint8_t[DH_SIZE]){0}, NULL, 0));
    CU_ASSERT_FALSE(noise_write(&responder, NULL, 0, &message));
    buffer_free(&message);
}
