/* A division splits a whole web among members, for a testbed or a simulation. Each member gets
 * whole sites, and only the links from their pages. */
#pragma once

#include "common/config/roster.h"
#include "ctl/input/model.h"

/* One member's part of the web. */
struct portion {
    struct web web;   /* it declares the member's sites */
    double *teleport; /* weights by that web's names; NULL if there are none above 0 */
    double share;     /* its teleport share in the roster; negative unless personalised */
    uint32_t pages;
};

struct division {
    struct portion *portions; /* in the order in which their sites first appear */
    uint32_t count;
    struct sites declared; /* a copy of the whole web's sites and aliases */
    uint64_t linked_pairs; /* ordered pairs of members with a link from one to the other */
};

/* Divides the model's web among at most `most` members, with about as many pages each. Free the
 * division either way. */
bool division_make(struct division *division, const struct model *model, uint32_t most,
                   struct error *error);
/* Adds member k to a roster, with its name ("member0" and so on), sites, aliases and share. */
bool division_enrol(const struct division *division, uint32_t k, struct roster *roster,
                    const struct address *address, const struct key *key, struct error *error);
void division_free(struct division *division);
