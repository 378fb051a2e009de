/* The roster store, roster.state: the editions that a member has, and a steward's invitations. The
 * daemon can't write the roster file, so the roster in force follows from these. */
#pragma once

#include "common/base/digest.h"
#include "common/wire/roster/edition.h"

#define ROSTER_STORE_NAME "roster.state"

struct invitation {
    uint8_t secret_hash[DIGEST_SIZE];
    int64_t expires; /* in seconds since 1970 */
    bool used;
    uint8_t key[KEY_PUBLIC_SIZE]; /* of the newcomer that has used it */
    char *entry;                  /* the newcomer's, as JSON without a key or an address; owned */
};

/* A zeroed one is empty. */
struct roster_store {
    char federation[ROSTER_NAME_SIZE];
    bool has_founder;
    uint8_t founder[KEY_PUBLIC_SIZE];
    struct edition_set editions; /* each after its parents */
    char *seen; /* the roster file as it was last taken into account, or NULL; owned */
    struct invitation *invitations;
    uint32_t invitation_count;

    /* These are not written. */
    bool changed; /* since it was read */
    bool waits;   /* the roster file is in force, until editions come that are at least as new */
};

/* Reads the store in a state folder, or leaves it empty if there is none. Free it either way. */
bool roster_store_load(struct roster_store *store, const char *folder, struct error *error);
bool roster_store_read(struct roster_store *store, const void *bytes, size_t size,
                       struct error *error);
/* Replaces `out` by the file's content. */
void roster_store_write(const struct roster_store *store, struct buffer *out);
/* The invitation whose secret has that hash, or NULL. */
struct invitation *roster_store_invitation(const struct roster_store *store,
                                           const uint8_t secret_hash[DIGEST_SIZE]);
struct roster_store roster_store_copy(const struct roster_store *store);
void roster_store_free(struct roster_store *store);
