/* The roster, federation.json: the file that lists a federation's members with their addresses,
 * keys and sites, and the settings that they have agreed on. */
#pragma once

#include <stdatomic.h>

#include "common/base/json_reader.h"
#include "common/base/json_writer.h"
#include "common/config/address.h"
#include "common/config/key.h"
#include "common/rank/shard.h"

enum {
    ROSTER_VERSION = 2, /* with a steward, or a member without an address; any other is still 1 */
    ROSTER_MEMBER_LIMIT = 100000,
    ROSTER_NAME_SIZE = 65,
    ROSTER_FILE_LIMIT = 64 << 20,
};
#define ROSTER_TELEPORT_LIMIT 1e15

struct member {
    char name[ROSTER_NAME_SIZE];
    struct address address;           /* it has none if it only calls out */
    uint8_t keys[2][KEY_PUBLIC_SIZE]; /* two while it changes its key */
    unsigned key_count;
    /* Its share of teleportation: what its pages' v sums to. Negative stands for the default, which
     * is its number of pages. */
    double teleport;
    uint64_t max_pages; /* 0 for no cap */
    bool steward;       /* it may change the roster for everyone */

    /* Set by roster_add and the calls after it. */
    uint64_t id; /* the digest of its name, which stands for it on the wire */
    /* Its sites and aliases are the keys of the roster's `sites` from first_site up to site_end. */
    uint32_t first_site, site_end;
    uint64_t terms_digest; /* of all that the roster says about its pages' ranks; see terms.h */
};

/* Once finished, a roster never changes, and is shared by counting references. */
struct roster {
    atomic_uint references;
    char name[ROSTER_NAME_SIZE];
    uint64_t id; /* the digest of the name */
    double damping;
    enum dangling dangling;
    struct member *members;
    uint32_t count;
    size_t capacity;
    struct names ids;   /* each member's id as 8 bytes, numbered by its position */
    uint64_t digest;    /* the sum of the members' ids, so their order doesn't matter */
    struct sites sites; /* owners are positions in `members` */

    /* Whether the roster follows signed editions (common/editions), and is not kept by hand. */
    bool stewarded;
    bool has_founder;
    uint8_t founder[KEY_PUBLIC_SIZE]; /* the key that has signed the first edition */
    char *edition; /* the ids of the latest editions that it takes in, or NULL; owned */

    /* Set by roster_seal. */
    bool sealed;
    uint64_t settings_digest; /* of the damping and the dangling policy */
    uint64_t terms_digest;    /* the sum of that and of each member's */
    uint64_t *rising_ids;     /* the members' ids, in an order that all rosters agree on */
};

/* To build a roster, call roster_new, then roster_add for each member, then roster_finish, which
 * checks the whole. Sites and aliases go to the member that was added last. roster_new takes a
 * damping from 0 to DAMPING_LIMIT. It gives the caller one reference, or NULL for a bad name. */
struct roster *roster_new(const char *name, double damping, enum dangling dangling,
                          struct error *error);
bool roster_add(struct roster *roster, const struct member *member, struct error *error);
bool roster_add_site(struct roster *roster, const char *site, struct error *error);
bool roster_add_alias(struct roster *roster, const char *alias, const char *target,
                      struct error *error);
/* Adds a site or alias as sites_add_key does. */
bool roster_add_key(struct roster *roster, const char *key, const char *target);
bool roster_finish(struct roster *roster, struct error *error);
/* Finishes a roster without the checks, for one whose addresses and keys mean nothing. */
void roster_seal(struct roster *roster);

/* Sets `founder` and `edition`, before the roster is shared. Either may be NULL. */
void roster_set_edition(struct roster *roster, const uint8_t *founder, const char *edition);

struct roster *roster_hold(struct roster *roster);
void roster_release(struct roster *roster);

/* The position in `members` of the member with that id or name, or NONE. */
uint32_t roster_find(const struct roster *roster, uint64_t id);
uint32_t roster_find_name(const struct roster *roster, const char *name);
/* The member that owns a site or alias, given its key in `sites`; NONE for NONE. */
uint32_t roster_owner(const struct roster *roster, uint32_t key);
/* Whether the name is that of a page or site of another member than the one with that id. */
bool roster_gives_to_another(const struct roster *roster, uint64_t id, const char *name);
static inline bool member_has_address(const struct member *member)
{
    return member->address.port != 0;
}
/* The member that has this key, or NONE. */
uint32_t roster_find_key(const struct roster *roster, const uint8_t key[KEY_PUBLIC_SIZE]);
bool roster_has_steward(const struct roster *roster);
bool member_has_key(const struct member *member, const uint8_t key[KEY_PUBLIC_SIZE]);
/* Checks a member's or federation's name, and copies it. */
bool roster_take_name(char name[ROSTER_NAME_SIZE], const char *text, struct error *error);

/* Reading and writing the file (roster_file.c). The first three return a finished roster for the
 * caller to release, or NULL on failure. */
struct roster *roster_parse(const cJSON *root, struct error *error);
struct roster *roster_parse_text(const char *text, const char *source, struct error *error);
struct roster *roster_load(const char *path, struct error *error);
/* Whether roster_parse would succeed. */
bool roster_is_valid(const cJSON *root, struct error *error);
/* Adds the member that one entry of the file's "members" describes. */
bool roster_read_entry(struct roster *roster, const cJSON *entry, struct error *error);
void roster_put_entry(struct json_writer *json, const struct roster *roster, uint32_t position);
/* Adds to an open object those keys of an entry that are terms. */
void roster_put_entry_terms(struct json_writer *json, const struct roster *roster,
                            uint32_t position);
void roster_write(const struct roster *roster, struct buffer *out);
/* What roster_write gives, parsed again, for the caller to cJSON_Delete. */
cJSON *roster_tree(const struct roster *roster);
