/* The editions of a roster as a graph, in which each points to its parents. Two editions are
 * *concurrent* if neither descends from the other: each was signed without knowing the other.
 *
 * To sign an edition takes *rights*: to be a member, to have the key, and for most changes to be a
 * steward. Each edition records which rights it needs, gives and takes. */
#pragma once

#include "common/wire/roster/edition.h"

enum right_kind {
    RIGHT_MEMBER,
    RIGHT_KEY,
    RIGHT_STEWARD,
    RIGHT_KINDS,
};

struct right {
    enum right_kind kind;
    const char *name; /* whose it is; borrowed from a patch */
    uint64_t digest;  /* stands for all of it, the key included */
};

struct rights {
    struct right *items;
    size_t count, capacity;
};

/* An address or a key that an edition gives to a member, or is signed with. No two members can have
 * the same. */
struct entry_claim {
    uint64_t what, member; /* digests */
    bool firm;             /* a steward has made it, or the key has signed */
};

struct entry_claims {
    struct entry_claim *items;
    size_t count, capacity;
};

/* Numbers of editions. */
struct edition_list {
    uint32_t *items;
    size_t count, capacity;
};

struct graph_edition {
    struct edition_id id;
    uint64_t author; /* its id */
    struct edition_list parents;
    uint32_t depth; /* 0 without parents; otherwise one more than theirs at most */
    bool by_founder;
    bool founded; /* it is a first edition by the founder, or descends from one */
    cJSON *patch;
    uint64_t needs[RIGHT_KINDS]; /* digests; that of RIGHT_STEWARD is 0 for a member's own change */
    struct rights gives, takes;
    /* For each right that it needs, the ancestors from which its author has that. */
    struct edition_list grants[RIGHT_KINDS];
    struct entry_claims claims;
    struct edition_list opponents; /* see conflicts_note */
    /* For merging: the fingerprint of the editions after which all of its patch has last fitted. To
     * check that anew at each merge would take time that grows with the square of the history. */
    uint64_t fits_after;
};

/* A zeroed one is empty. */
struct edition_graph {
    struct graph_edition *editions; /* each after its parents */
    uint32_t count;
    size_t capacity;
    struct edition_list order; /* all, by depth and then by id: the same at every member */
};

void edition_list_add(struct edition_list *list, uint32_t number);
/* `key` is NULL unless the kind is RIGHT_KEY. */
struct right right_of(enum right_kind kind, const char *name, const uint8_t *key);
/* Adds the rights that an entry has, which may be NULL. */
void rights_add_entry(struct rights *rights, const cJSON *entry, const char *name);
/* Adds those of `these` that are not among `others`. */
void rights_add_difference(struct rights *rights, const struct rights *these,
                           const struct rights *others);
bool rights_have(const struct rights *rights, uint64_t digest);
/* Sets `claims`, from `patch`, `author`, `needs` and the key that has signed. */
void graph_edition_find_claims(struct graph_edition *edition, const uint8_t key[KEY_PUBLIC_SIZE]);

/* Takes over the edition's content. */
void graph_add(struct edition_graph *graph, const struct graph_edition *edition);
void graph_edition_free(struct graph_edition *edition);
void graph_free(struct edition_graph *graph);
/* Which editions are these or their ancestors, by number, for the caller to free. */
bool *graph_past(const struct edition_graph *graph, const struct edition_list *latest);
/* The editions that no other descends from, for the caller to free. */
struct edition_list graph_heads(const struct edition_graph *graph);
