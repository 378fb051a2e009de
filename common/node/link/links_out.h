/* One half of building a view: which names to ask of whom, and what their answers mean. */
#pragma once

#include "common/node/link/view.h"

struct links_out {
    struct names names; /* all that is asked, of anyone */
    struct question {
        uint64_t owner;
        uint32_t position; /* in our LINKS to that owner */
    } * questions;
    size_t capacity;
    /* For each of the web's names that we link to elsewhere: the question that settles it, or NONE
     * if `slot_of` is settled already. */
    uint32_t *question_of;
    uint32_t *slot_of; /* as in struct border, but with the number of slots not yet added */
    bool *returns;     /* whether the name redirects back to the page of ours in `slot_of` */
};

/* Follows each outgoing link through the redirects that the view's testimonies tell of. */
void links_out_start(struct links_out *links_out, const struct view *view);
/* Writes each neighbour's LINKS. Starts its border with the names of the sources, and sets `slots`
 * to the number of names asked. */
void links_out_state(struct links_out *links_out, struct view *view);
/* Completes `slot_of`. `handles` has each neighbour's answer, or NULL where there is none. */
void links_out_place(struct links_out *links_out, const struct view *view, uint32_t *const *handles,
                     uint32_t slots);
void links_out_free(struct links_out *links_out);
