/* The members' replies to one query, taken together. */
#pragma once

#include "common/wire/query.h"

struct census_entry {
    uint32_t member;      /* in the roster */
    struct blob *message; /* its REPLY, or NULL if it gave none */
    const char *silence;  /* why not; owned */
    struct reply reply;
    struct codec rows;
};

struct census {
    struct roster *roster;
    enum query_kind kind;
    struct census_entry *entries; /* the asker's first */
    uint32_t count;

    /* Set by census_close. */
    struct heading heading;
    struct buffer absent;
    bool mixed; /* the ranks are from different jobs, so no bound is proven */

    uint32_t reading;
};

/* Works out the heading once the entries are in. Fails, naming them, if members' rows are lacking,
 * unless that is `tolerated`. */
bool census_close(struct census *census, bool tolerated, struct error *error);
/* Gives the next row, normalised, and its member's position. At the end it gives a NULL name. Fails
 * if a member's rows are malformed, or are of pages that aren't its own. */
bool census_next(struct census *census, struct reply_row *row, uint32_t *member,
                 struct error *error);
void census_free(struct census *census);

/* Adds a name to a list with spaces between, if the list has room. */
void census_list_absent(struct buffer *list, const char *name);
