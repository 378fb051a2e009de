/* Spreading the roster's editions. A member passes new ones on at once. Beyond that, every PING has
 * a digest of its sender's editions. A member that hears another digest than its own lists what it
 * has, in a HAVE, and is sent what it lacks. Visitors do the same. */
#pragma once

#include "common/node/roster/updates.h"
#include "common/wire/ping.h"

struct spreading {
    struct peers *peers;
    struct updates *updates;
    size_t record_key;
};

void spreading_init(struct spreading *spreading, struct peers *peers, struct updates *updates);

/* For our PING. */
uint64_t spreading_digest(const struct spreading *spreading);
void spreading_take_ping(struct spreading *spreading, struct peer *peer, const struct ping *ping);
/* Call it when the peer's session ends. */
void spreading_forget(struct spreading *spreading, struct peer *peer);
/* Takes a HAVE or an EDITIONS. */
void spreading_message(struct spreading *spreading, struct peer *peer, uint8_t type,
                       const struct blob *message);
/* Passes on the editions that a new store adds. Call it before the new roster ends any session. */
void spreading_announce(struct spreading *spreading, const struct roster_store *next);

void spreading_visit(struct spreading *spreading, const struct visitor *visitor);
void spreading_visitor_message(struct spreading *spreading, const struct visitor *visitor,
                               uint8_t type, const struct blob *message);
