/* The incoming half of building a view: finds the pages that a neighbour links to, and writes our
 * ANSWER to it. One struct links_in serves for all the neighbours, one after another. */
#pragma once

#include "common/node/link/view.h"
#include "common/wire/statement.h"

struct links_in {
    /* For each name of the web, its handle for the neighbour that is being answered. Between
     * neighbours, all are NONE. */
    uint32_t *handle_of;
    struct link *links; /* from all neighbours so far, as in struct border */
    size_t link_count, link_capacity;
};

/* Answers `asked`, the neighbour's LINKS, which has that digest. The answer goes into
 * `neighbour->said`, and the names of the pages found are added to its border. Its `first_slot`
 * must be set. */
void links_in_answer(struct links_in *links_in, const struct member_data *data,
                     struct neighbour *neighbour, const struct links_statement *asked,
                     uint64_t digest);
