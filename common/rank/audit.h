/* Whether a member's books balance. Summing its pages' equations gives, in any round,
 *
 *     m·T + Σr = m·s + (1-m)·(received - sent - leaked)
 *
 * and a member sends no more than it has. At the fixed point, and with nothing said of the leak,
 * these are sent ≤ T ≤ s + (1-m)/m·(received - sent). */
#pragma once

#include "common/base/error.h"

struct books {
    /* As the member reported them. */
    double total;  /* T */
    double drift;  /* Σr */
    double leaked; /* the value of its pages without links */
    /* From the roster, or its number of pages. */
    double share; /* s */
    /* From receipts that the senders signed, so that no one can put words in another's mouth. */
    double sent, received;
};

/* Fails, saying by how much, if the member has or sends more than it can account for. */
bool audit_books(const struct books *books, double damping, struct error *error);
