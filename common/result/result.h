/* A result is one member's part of a finished job, or of a tally of live ranks: the values of its
 * own pages, with the header that all members have in common. */
#pragma once

#include <stdatomic.h>

#include "common/config/terms.h"
#include "common/member/member_data.h"
#include "common/wire/result_header.h"

/* What one member sent to one page, for `explain`. */
struct arrival {
    uint32_t page, member; /* numbers in `pages` and `members` */
    double value;
};

/* Once made, it never changes, and is shared by counting references. */
struct result {
    atomic_uint references;
    struct result_header header; /* its text is owned */
    double damping;              /* NaN in another member's result, if that has not said */
    /* Its roster is NULL if the terms are not known. Release 0.1 recorded none; they are then
     * `assumed` to be the roster's, if nothing speaks against that. */
    struct terms terms;
    bool assumed;
    uint64_t edition;     /* of the member's data that it was computed from; 0 if not known */
    struct names pages;   /* their names, highest value first */
    double *values;       /* by number in `pages`; not normalised */
    struct names members; /* the names of those that `arrivals` came from */
    struct arrival *arrivals;
    size_t arrival_count, arrival_capacity;
};

/* A result without pages. It copies the header's text. */
struct result *result_new_empty(const struct result_header *header);
/* A result with the shard's pages. `values` has one for each of them, and is copied. The caller has
 * the one reference. */
struct result *result_new(const struct result_header *header, double damping,
                          const struct shard *shard, const double *values);
/* The next three are only for a result that is not yet shared. */
/* Copies the terms. */
void result_set_terms(struct result *result, const struct terms *terms);
/* For a result without terms: takes the roster's, unless what the result does record contradicts
 * them. `self` is the position of the member whose pages it has, or NONE if it has none. */
void result_assume_terms(struct result *result, struct roster *roster, uint32_t self);
/* `page` must be one of its pages. */
void result_add_arrival(struct result *result, const char *page, const char *member, double value);
/* Both accept NULL. */
struct result *result_hold(struct result *result);
void result_release(struct result *result);

/* Whether its terms are on record, and not just assumed. */
static inline bool result_has_terms(const struct result *result)
{
    return result->terms.roster && !result->assumed;
}

/* Whether it was computed from those links, and by that roster's terms. It may be NULL. */
bool result_is_for(const struct result *result, const struct member_data *data);

/* The position of the page that a name leads to, or NONE. */
uint32_t result_find(const struct result *result, const struct scope *scope, const char *name);
