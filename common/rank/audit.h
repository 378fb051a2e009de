/* The audit (beyond the paper): a check that a member has no more rank than it can account for.
 * With the symbols of struct books, m = 1 - damping and r the residual of certificate.h, summing
 * the equations of its pages gives, in any round,
 *
 *     m·T + Σr = m·s + (1-m)·(received - sent - leaked)
 *
 * and a member sends no more than it has. At the fixed point, and with nothing said of the leak,
 * these are sent ≤ T ≤ s + (1-m)/m·(received - sent). */
#pragma once

#include "common/base/error.h"
#include "common/rank/shard.h"

/* One member's totals for one round. None is normalised. */
struct books {
    /* As the member reported them. */
    double total;  /* T, the sum of its pages' values */
    double drift;  /* Σr */
    double leaked; /* the value of its pages without links */
    /* Its teleport share: from the roster, or else its number of pages. */
    double share; /* s */
    /* Its undamped flows to and from other members. They come from receipts that the senders
     * signed, so no member can misstate what another sent. */
    double sent, received;
};

/* Fails, saying by how much, if the member has or sends more than it can account for. */
bool audit_books(const struct books *books, double damping, struct error *error);
/* The `leaked` of a shard's values. */
double audit_leaked(const struct shard *shard, const double *values);

/* What a member says that it has, and what the roster allows it. */
struct claims {
    uint32_t pages;
    /* A file that only other members link to is a page, but it isn't of the member's making. It
     * can't have more of them than the others link to. */
    uint64_t files, linked_names;
    double share;
    uint64_t max_pages;  /* 0 for no cap */
    double roster_share; /* negative for its number of pages */
};

/* Fails if the member has more pages, or takes a larger teleport share, than it may. */
bool audit_claims(const struct claims *claims, struct error *error);

struct audit_finding {
    const char *name; /* of the member whose numbers failed, in the auditor's roster */
    bool proven;      /* its books don't balance; otherwise it may just have another roster */
    struct error error;
};
