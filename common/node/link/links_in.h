/* The other half of building a view: finding the pages that a neighbour links to. */
#pragma once

#include "common/node/link/view.h"
#include "common/wire/statement.h"

struct links_in {
    uint32_t *handle_of; /* by the web's names; all NONE between neighbours */
    struct link *links;  /* as in struct border, from all neighbours so far */
    size_t link_count, link_capacity;
};

/* Writes the neighbour's ANSWER to `asked`, whose digest is given, and extends its border by the
 * names of the pages found. Its `first_slot` must be set. */
void links_in_answer(struct links_in *links_in, const struct member_data *data,
                     struct neighbour *neighbour, const struct links_statement *asked,
                     uint64_t digest);
