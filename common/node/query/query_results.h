/* The members' replies to one query, taken together. */
#pragma once

#include "common/config/roster.h"
#include "common/wire/query.h"

struct member_reply {
    uint32_t member;      /* in the roster */
    struct blob *message; /* its REPLY, or NULL if it gave none */
    const char *silence;  /* why not; owned */
    struct reply reply;
    struct codec rows;
};

struct query_results {
    struct roster *roster;
    enum query_kind kind;
    struct member_reply *entries; /* the asker's first */
    uint32_t count;

    /* Set by query_results_close. */
    struct result_header header;
    struct buffer absent;
    bool mixed; /* the ranks are from different jobs, so no bound is proven */

    uint32_t reading;
};

/* Works out the heading once the entries are in. Fails, naming them, if members' rows are lacking,
 * unless that is `tolerated`. */
bool query_results_close(struct query_results *results, bool tolerated, struct error *error);
/* Gives the next row, normalised, and its member's position. At the end it gives a NULL name. Fails
 * if a member's rows are malformed, or are of pages that aren't its own. */
bool query_results_next(struct query_results *results, struct reply_row *row, uint32_t *member,
                        struct error *error);
void query_results_free(struct query_results *results);
