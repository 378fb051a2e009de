/* Asking a member for its ψ or its ranks. */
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
    uint64_t number;
    uint8_t kind;
    uint32_t top;       /* the most rows wanted; 0 asks only for the heading */
    const char *prefix; /* of their names; NULL or "" for any */
    uint32_t page_count;
    const char **pages; /* if there are any, only these; after reading, the array is the caller's */
};

enum reply_state {
    REPLY_GIVEN = 0,
    REPLY_NOTHING_YET = 1,
    REPLY_TOO_LARGE = 2,
};

/* `rows` rows follow it. For ψ, the heading has only the member's own counts and total. */
struct reply {
    uint64_t number;
    uint8_t state;
    struct result_header header;
    uint32_t rows;
};

struct reply_row {
    const char *name;
    double value; /* not normalised */
    uint32_t tag; /* a group's size, or which of the query's pages this is, or NONE */
};

void code_query(struct codec *codec, struct query *query);
void code_reply(struct codec *codec, struct reply *reply);
void code_reply_row(struct codec *codec, struct reply_row *row);
