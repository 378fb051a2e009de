/* Signatures, datagrams and the replay filter. */
#include <sodium.h>
#include <string.h>

#include "common/base/random.h"
#include "common/wire/datagram.h"
#include "common/wire/replay.h"
#include "tests/unit/unit.h"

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
    scheme_25519.sign(&key, "\x72", 1, signature);
    CU_ASSERT_STRING_EQUAL(sodium_bin2hex(hex, sizeof hex, signature, sizeof signature),
                           "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da"
                           "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00");
}

TEST(a_full_datagram_fits_and_no_bit_of_it_can_change)
{
    struct error error;
    struct member member = {.name = "a", .key_count = 1};
    struct identity identity = {roster_new("f", 0.85, DANGLING_BACKLINK, &error),
                                .scheme = &scheme_25519};
    struct buffer bytes = {0};
    struct datagram datagram = {LABEL_VALUES, .count = DATAGRAM_ENTRY_LIMIT}, read;
    key_from_seed(&identity.key, (uint8_t[KEY_SEED_SIZE]){0});
    memcpy(member.keys[0], identity.key.public, KEY_PUBLIC_SIZE);
    CU_ASSERT(roster_add(identity.roster, &member, &error));
    datagram.entries[DATAGRAM_ENTRY_LIMIT - 1].value = 0.1;
    datagram_write(&datagram, &identity, &bytes);
    CU_ASSERT(bytes.size <= 1200 && bytes.size + DATAGRAM_ENTRY_SIZE > 1200);
    CU_ASSERT(datagram_read(&read, (uint8_t *)bytes.data, bytes.size));
    CHECK_NEAR(read.entries[DATAGRAM_ENTRY_LIMIT - 1].value, 0.1, 0);
    CU_ASSERT_FALSE(datagram_read(&read, (uint8_t *)bytes.data, bytes.size - 1));
    for (size_t at = 0; at <= bytes.size; at++) { /* the last changes only the NUL after it */
        bytes.data[at] ^= 1;
        CU_ASSERT_EQUAL(identity_verify(&identity, 0, bytes.data, bytes.size - SIGNATURE_SIZE,
                                        datagram_signature(bytes.data, bytes.size)),
                        at == bytes.size);
        bytes.data[at] ^= 1;
    }
    buffer_free(&bytes);
    roster_release(identity.roster);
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
