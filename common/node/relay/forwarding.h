/* Being a relay: passing on the tunnels (common/wire/tunnel.h) between other members.
 *
 * Data is passed on at once, and credit only as fast as `relay_rate` allows. So a relay holds at
 * most one window for each direction of a tunnel, and it is the senders that wait. */
#pragma once

#include "common/node/core/peers.h"

struct forwarding {
    struct peers *peers;
    struct forwarded *tunnels;
    size_t count, capacity;
    size_t turn;        /* the tunnel that is next given credit */
    double paid_until;  /* the rate is used up to this time */
    struct timer timer; /* for forwarding_poll */
    uint64_t bytes;     /* passed on since the start */
};

void forwarding_init(struct forwarding *forwarding, struct peers *peers);
void forwarding_free(struct forwarding *forwarding);

/* Takes a TO_RELAY. */
void forwarding_message(struct forwarding *forwarding, struct peer *peer, const struct blob *blob);
void forwarding_peer_down(struct forwarding *forwarding, const struct peer *peer);
/* Call it once the settings have been replaced. */
void forwarding_reload(struct forwarding *forwarding, const struct settings *old);
/* Gives the credit that is due, and closes the tunnels that the settings no longer allow. */
void forwarding_poll(struct forwarding *forwarding);
