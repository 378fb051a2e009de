/* Where one member's part of the link graph meets the other members' parts. */
#pragma once

#include "common/graph/resolve.h"

/* The border is what a member has learnt of the other members' pages. Each of those that links to
 * ours, or that ours link to, may have a slot; slot s is row `pages + s` of the matrix. */
struct border {
    uint32_t slots;
    /* By name, for the names that resolve outside our sites. An entry is one of these:
     *     below `slots`       the slot of the page that it leads to
     *     slots + p           it redirects back to our own page with the name number p
     *     RESOLVED_MISSING    its owner has no such page
     *     RESOLVED_ELSEWHERE  no member answers for it */
    const uint32_t *slot_of;
    /* Other members' links to us. The source is a slot, or NONE if we weren't told which page
     * links. The target is the name of one of our pages or files. */
    const struct link *links;
    size_t link_count;
};
