/* The QUERY and REPLY messages, by which one member asks another for its gossip estimate ψ or its
 * published ranks. docs/protocol.md defines them. */
#pragma once

#include "common/wire/result_header.h"

enum {
    QUERY_PAGE_LIMIT = 10000
};

enum query_kind {
    QUERY_PSI = 1,
    QUERY_RANKS = 2,
};

struct query {
    uint64_t number;    /* chosen by the asker, and repeated in the reply */
    uint8_t kind;       /* enum query_kind */
    uint32_t top;       /* the most rows wanted; 0 asks only for the header */
    const char *prefix; /* of their names; NULL or "" for any */
    uint32_t page_count;
    /* If there are any, only these pages are wanted. After reading, the array is the caller's to
     * free, and the names point into the message. */
    const char **pages;

    bool extended; /* the asker can read an extended reply; release 0.1 cannot */
    uint64_t job;  /* then, the job whose terms it has already, or 0 */
};

enum reply_state {
    REPLY_GIVEN = 0,
    REPLY_NOTHING_YET = 1,
    REPLY_TOO_LARGE = 2,
};

/* The start of a REPLY, which `rows` of struct reply_row follow. For ψ, the header has only the
 * member's own counts and total. */
struct reply {
    uint64_t number;
    uint8_t state; /* enum reply_state */
    struct result_header header;

    /* An extended reply also has the header's notes, and the two fields below. */
    bool extended;
    uint64_t own_terms; /* the terms_digest_of_member that it computed by; 0 if it has no record */
    struct codec terms; /* the result's, for code_terms; empty if they are not sent */

    uint32_t rows;
};

struct reply_row {
    const char *name;
    double value; /* not normalised */
    /* For ψ, the group's size. For ranks, the page's position in the query's `pages`, or NONE if
     * the query listed none. */
    uint32_t tag;
};

void code_query(struct codec *codec, struct query *query);
void code_reply(struct codec *codec, struct reply *reply);
void code_reply_row(struct codec *codec, struct reply_row *row);
