/* One half of building a view: which names to ask of whom, and what their answers mean. */
#pragma once

#include "common/node/link/view.h"

struct asking {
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
void asking_start(struct asking *asking, const struct view *view);
/* Writes each neighbour's LINKS. Starts its border with the names of the sources, and sets `slots`
 * to the number of names asked. */
void asking_state(struct asking *asking, struct view *view);
/* Completes `slot_of`. `handles` has each neighbour's answer, or NULL where there is none. */
void asking_place(struct asking *asking, const struct view *view, uint32_t *const *handles,
                  uint32_t slots);
void asking_free(struct asking *asking);
