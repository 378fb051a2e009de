/* Chooses who takes part in an attempt at a job. A member does unless it is absent, the user leaves
 * it out, or another that takes part does not know it: their links would be dropped in silence. */
#pragma once

#include "common/node/terms/agreement.h"

struct selection {
    struct lineup lineup; /* it lists those of our roster who take no part */
    /* All who are left out, for the result to name. That includes newcomers whom only others know.
     */
    uint32_t absent_count;
    struct buffer absent_names;

    /* Those who are left out only because they are not up. */
    uint32_t missing_count;
    const struct peer *first_missing;
    struct buffer missing_names;
};

/* `without` lists the members that the user leaves out. */
struct selection selection_make(const struct agreement *agreement, const struct lineup *without);
void selection_free(struct selection *selection);
