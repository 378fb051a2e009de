/* Choosing the relays through which a member without an address is called.
 *
 * The candidates are the members with an address whose ids follow that member's, going round. The
 * member itself keeps sessions with the first few that work, and whoever calls it tries the same
 * ones. So the two meet without having to tell each other. */
#pragma once

#include "common/node/core/peers.h"
#include "common/wire/ping.h"

struct relay_chooser {
    struct peers *peers;
    size_t record_key;
};

void relay_chooser_init(struct relay_chooser *chooser, struct peers *peers);
void relay_chooser_take_ping(struct relay_chooser *chooser, struct peer *peer,
                             const struct ping *ping);
/* Call it when the peer's session ends. */
void relay_chooser_forget(struct relay_chooser *chooser, struct peer *peer);

/* Lists the target's relays with which we have a session, and has the others called. Returns false
 * if the list is worth waiting for. It may make peers. */
bool relays_choose(struct relay_chooser *chooser, const struct peer *target,
                   struct relay_choice *relays);
/* Keeps the sessions with our own relays, if we need any. Call it every few seconds. */
void relays_keep_own(struct relay_chooser *chooser);
