/* Shares a whole web out among members, each of which gets whole sites and only their links. */
#pragma once

#include "common/config/roster.h"
#include "ctl/input/model.h"

struct portion {
    struct web web;   /* it declares the member's sites */
    double *teleport; /* weights by that web's names; NULL if there are none above 0 */
    double share;     /* for the roster: negative unless the ranks are personalised */
    uint32_t pages;
};

struct division {
    struct portion *portions; /* in the order in which their sites first appear */
    uint32_t count;
    struct sites declared; /* by the whole web */
    uint64_t linked_pairs; /* of members, counting each direction */
};

/* Onto at most `most` members, with about as many pages each. Free the division either way. */
bool division_make(struct division *division, const struct model *model, uint32_t most,
                   struct error *error);
/* Adds member k to a roster, with its name ("member0" and so on), sites, aliases and share. */
bool division_enrol(const struct division *division, uint32_t k, struct roster *roster,
                    const struct address *address, const struct key *key, struct error *error);
void division_free(struct division *division);
