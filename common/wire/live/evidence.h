/* The EVIDENCE message of live ranks: what a member has signed, for the recipient to audit by
 * itself. So no member is set aside on another's word. docs/protocol.md defines it. */
#pragma once

#include "common/wire/live/flow.h"

struct evidence {
    double seconds;       /* how much longer the sender keeps the member set aside */
    struct blob *summary; /* the member's SUMMARY; after reading, the caller releases it */
    /* The id of the neighbour whose entry in the summary is at fault, or 0. `receipt` is then one
     * that the member signed for that neighbour, and that the entry contradicts. If its series is
     * 0, the fault is that the entry's own receipt is not genuine. */
    uint64_t neighbour;
    struct flow_receipt receipt;
};

void code_evidence(struct codec *codec, struct evidence *evidence);
