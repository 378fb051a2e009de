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
