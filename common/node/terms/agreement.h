/* The terms protocol, by which members learn whether their rosters agree on all that changes the
 * ranks (common/config/terms.h).
 *
 * Every PING carries the digest of its sender's terms. A member that hears another digest than its
 * own sends its terms in full, in a TERMS message. So while all agree, this costs no message. */
#pragma once

#include "common/config/terms.h"
#include "common/node/core/peers.h"
#include "common/wire/ping.h"

struct agreement {
    struct core *core;
    struct peers *peers;
    size_t record_key;
    struct blob *message; /* our TERMS, once some peer has needed it */
};

void agreement_init(struct agreement *agreement, struct peers *peers);
void agreement_free(struct agreement *agreement);

/* Drops what the peer has said. Call it when its session ends. */
void agreement_forget(struct agreement *agreement, struct peer *peer);
void agreement_take_ping(struct agreement *agreement, struct peer *peer, const struct ping *ping);
/* Takes a TERMS. */
void agreement_message(struct agreement *agreement, struct peer *peer, const struct blob *message);
/* Tells the peers of our new terms. Call it once a reload has changed them. */
void agreement_announce(struct agreement *agreement);

/* Whether the peer is up, and has yet to say in this session what its terms are. */
bool agreement_waits_for(const struct agreement *agreement, const struct peer *peer);
/* A roster with the peer's terms. NULL if it is not up, has yet to say, or runs release 0.1. */
const struct roster *agreement_roster(const struct agreement *agreement, const struct peer *peer);
/* How a watched peer's roster differs from ours, as a sentence; NULL if no difference is known. */
const char *agreement_difference(const struct agreement *agreement, const struct peer *peer);
/* Compares our roster with the peer's, as terms_compare does. An unknown one counts as the same. */
enum terms_relation agreement_compare(const struct agreement *agreement, const struct peer *peer,
                                      const struct lineup *lineup, struct buffer *difference);
