/* The roster, federation.json: who the members are, and what they have agreed on. */
#pragma once

#include <stdatomic.h>

#include "common/base/json_reader.h"
#include "common/base/json_writer.h"
#include "common/config/address.h"
#include "common/config/key.h"
#include "common/rank/shard.h"

enum {
    ROSTER_VERSION = 1,
    ROSTER_MEMBER_LIMIT = 100000,
    ROSTER_NAME_SIZE = 65,
    ROSTER_FILE_LIMIT = 64 << 20,
};
#define ROSTER_TELEPORT_LIMIT 1e15

struct member {
    char name[ROSTER_NAME_SIZE];
    struct address address;
    uint8_t keys[2][KEY_PUBLIC_SIZE]; /* two while it changes its key */
    unsigned key_count;
    double teleport;    /* its share of teleportation; negative for 1 for each page */
    uint64_t max_pages; /* 0 for no cap */

    /* Set by the roster. */
    uint64_t id;                   /* its name on the wire */
    uint32_t first_site, site_end; /* its sites and aliases among the roster's */
};

/* Once finished, a roster never changes, and is shared by counting references. */
struct roster {
    atomic_uint references;
    char name[ROSTER_NAME_SIZE];
    uint64_t id;
    double damping;
    enum dangling dangling;
    struct member *members;
    uint32_t count;
    size_t capacity;
    struct names ids;
    uint64_t digest;    /* of who the members are, in any order */
    struct sites sites; /* owners are positions in `members` */
};

/* A roster is built by these. Sites and aliases go to the member that was added last. */
struct roster *roster_new(const char *name, double damping, enum dangling dangling,
                          struct error *error);
bool roster_add(struct roster *roster, const struct member *member, struct error *error);
bool roster_add_site(struct roster *roster, const char *site, struct error *error);
bool roster_add_alias(struct roster *roster, const char *alias, const char *target,
                      struct error *error);
bool roster_finish(const struct roster *roster, struct error *error);

struct roster *roster_hold(struct roster *roster);
void roster_release(struct roster *roster);

/* A member's position, or NONE. */
uint32_t roster_find(const struct roster *roster, uint64_t id);
uint32_t roster_find_name(const struct roster *roster, const char *name);
/* The member that owns a site or alias, given its key in `sites`; NONE for NONE. */
uint32_t roster_owner(const struct roster *roster, uint32_t key);
bool member_has_key(const struct member *member, const uint8_t key[KEY_PUBLIC_SIZE]);
/* Checks a member's or federation's name, and copies it. */
bool roster_take_name(char name[ROSTER_NAME_SIZE], const char *text, struct error *error);

/* The file (roster_file.c). These return NULL on failure. */
struct roster *roster_parse(const cJSON *root, struct error *error);
struct roster *roster_load(const char *path, struct error *error);
/* Adds one entry of "members". */
bool roster_read_entry(struct roster *roster, const cJSON *entry, struct error *error);
void roster_put_entry(struct json_writer *json, const struct roster *roster, uint32_t position);
void roster_write(const struct roster *roster, struct buffer *out);
