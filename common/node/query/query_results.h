/* The members' replies to one query, put together into one list of rows with one standing. */
#pragma once

#include "common/result/standing.h"
#include "common/wire/query.h"

/* One member's part. */
struct member_reply {
    uint32_t member;      /* its position in the roster */
    struct blob *message; /* its REPLY, or NULL if none came */
    const char *silence;  /* why it gives no rows, or NULL; owned */
    struct reply reply;   /* the start of the message, once the results are closed */
    struct codec rows;    /* and the rest */
};

struct query_results {
    struct roster *roster; /* the asker's, when it asked */
    struct result *own;    /* its result then, or NULL; held */
    enum query_kind kind;
    bool everyone;                /* all members were asked for all their rows */
    struct member_reply *entries; /* the asker's own comes first */
    uint32_t count;

    /* Set by query_results_close. */
    struct standing standing;
    double total; /* of all members' ψ */
    bool mixed;   /* the ranks are from different jobs or tallies, so no bound is proven */

    uint32_t reading; /* the entry that query_results_next is at */
};

/* Works out the standing, once no more replies are awaited. If some members give no rows it fails
 * and names them, unless that is `tolerated`. */
bool query_results_close(struct query_results *results, bool tolerated, struct error *error);
/* Drops all replies, so that the members can be asked again. */
void query_results_reopen(struct query_results *results);
/* Gives the next row, normalised, and its member's position. At the end it gives a NULL name. Fails
 * if a member's rows are malformed, or are of pages that weren't its own when it computed them. */
bool query_results_next(struct query_results *results, struct reply_row *row, uint32_t *member,
                        struct error *error);
/* Takes NULL. */
void query_results_free(struct query_results *results);
