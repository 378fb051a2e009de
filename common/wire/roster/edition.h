/* An edition is one signed change to a roster. It names the editions that its author knew, its
 * parents, by their hashes. docs/protocol-roster.md defines it, and the HAVE and EDITIONS messages
 * by which members pass editions on. */
#pragma once

#include "common/wire/signing.h"

enum {
    EDITION_ID_SIZE = 16
};

struct edition_id {
    uint8_t bytes[EDITION_ID_SIZE];
};

struct roster_edition {
    uint64_t federation;
    const char *author;           /* its name */
    uint8_t key[KEY_PUBLIC_SIZE]; /* that signs */
    uint32_t parent_count;
    struct edition_id *parents;
    const char *patch; /* JSON; see common/editions/patch.h */
};

/* Signs it with `key`, and returns it for the caller to release. */
struct blob *edition_write(struct roster_edition edition, const struct key *key,
                           const struct key_scheme *scheme);
/* Checks the layout alone. The texts then point into the blob. Free `parents` either way. */
bool edition_read(struct roster_edition *edition, const struct blob *blob);
/* Whether the key that it names has signed it. */
bool edition_verify(const struct roster_edition *edition, const struct blob *blob,
                    const struct key_scheme *scheme);
struct edition_id edition_id_of(const struct blob *blob);

/* A set of editions, in the order in which they were added. A zeroed one is empty. */
struct edition_set {
    struct names ids;
    struct blob **blobs; /* held; numbered as `ids` is */
    size_t capacity;
    uint64_t sum; /* of the ids' first 8 bytes */
};

/* Holds the blob, unless the set has it already. */
void edition_set_add(struct edition_set *set, struct blob *edition);
/* The edition's number, or NONE. */
uint32_t edition_set_find(const struct edition_set *set, const struct edition_id *id);
void edition_set_free(struct edition_set *set);
/* A list of editions, as in EDITIONS. Reading adds them to the set. */
void code_edition_set(struct codec *codec, struct edition_set *set);

/* The two messages, for the caller to release. EDITIONS has those of the set that are not among
 * `known`, as far as they fit in `limit` bytes. It is NULL if there are none. */
struct blob *have_message(const struct edition_set *set);
struct blob *editions_message(const struct edition_set *set, const struct names *known,
                              size_t limit);
/* Adds the ids in a HAVE. */
bool have_message_read(struct names *ids, const struct blob *message);
