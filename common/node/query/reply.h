/* Answers a QUERY, from another member or from this one. The reply may be large, so it is written
 * off the event loop. */
#pragma once

#include "common/node/gossip/gossiping.h"

struct replier {
    struct core *core;
    struct peers *peers;
    const struct gossiping *gossiping; /* for ψ */
    size_t record_key;
};

void replier_init(struct replier *replier, struct peers *peers, const struct gossiping *gossiping);
/* Ends the peer's session if the query is malformed, or one too many. */
void replier_answer(struct replier *replier, struct peer *peer, struct blob *message);
