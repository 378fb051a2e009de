/* Ways for a member to lie, by changing the messages that its honest node sends. */
#pragma once

#include "ctl/lab/simulate/world.h"

enum lie {
    LIE_NONE,
    LIE_INFLATE,  /* it sends twice what it should, and signs for that */
    LIE_FORGE,    /* in ledgers and summaries it shows receipts for more than it got */
    LIE_WITHHOLD, /* it shows none */
    LIE_GARBLE,   /* it damages any of its messages now and then */
    LIES,
};

/* A message to go in this one's place, or NULL. */
struct blob *liar_tell(enum lie lie, const struct host *from, const struct host *to, uint8_t type,
                       const struct blob *message);
