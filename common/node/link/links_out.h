/* The outgoing half of building a view: works out which names to ask each owner about, writes our
 * LINKS statements, and turns the answers into slots of the shard. Call the functions in order. */
#pragma once

#include "common/node/link/view.h"

struct links_out {
    struct names names; /* every name that we ask any member about */
    struct question {
        uint64_t owner;    /* the id of the member that is asked */
        uint32_t position; /* of the name in our LINKS to that member */
    } * questions;         /* by `names` */
    size_t capacity;

    /* These go by the web's names, and matter for those outside our sites that we link to. */
    uint32_t *question_of; /* whose answer says where the name leads; NONE if none is needed */
    uint32_t *slot_of;     /* where it leads; once placed, as in struct border */
    bool *returns;         /* it redirects back to our own page, whose name is in `slot_of` */
};

/* Follows each outgoing link through the redirects that the other members have told of. */
void links_out_start(struct links_out *links_out, const struct view *view);
/* Writes our LINKS for each neighbour. Starts its border with the names of our pages that link to
 * it, and sets its `slots` to the number of names asked. */
void links_out_state(struct links_out *links_out, struct view *view);
/* Completes `slot_of`. `handles` has each neighbour's answer, or NULL where there is none, and
 * `slots` is the number of all neighbours' slots. */
void links_out_place(struct links_out *links_out, const struct view *view, uint32_t *const *handles,
                     uint32_t slots);
void links_out_free(struct links_out *links_out);
