/* A connection from aggprctl to a member's daemon. Unlike the daemon's own, it blocks. */
#pragma once

#include <netdb.h>

#include "common/wire/channel/channel.h"

enum {
    DIAL_ADDRESS_LIMIT = 4 /* how many of a host's addresses are worth trying */
};

/* Set `identity` and `timeout`, and zero the rest. It must not move after dial_connect. */
struct dial {
    const struct identity *identity;
    double timeout; /* seconds that the other side may take for each step */
    struct channel channel;
    bool heard;   /* the last dial_next has read something */
    bool hung_up; /* the other side has closed the connection */

    int stream;
    double deadline;
    struct buffer out;
    uint8_t bytes[4096];
    struct codec in; /* what is left of `bytes` */
};

/* The host's addresses, for the caller to freeaddrinfo. On failure it is NULL, and `*why` is set.
 */
struct addrinfo *dial_resolve(const struct address *address, const char **why);
/* Waits for poll's `events` on a socket, up to a time of clock_seconds. */
bool dial_await(int socket, short events, double deadline);

/* Connects, and starts the greeting. Returns 0, or an errno. Free the dial either way. */
int dial_connect(struct dial *dial, const struct addrinfo *at, enum channel_purpose purpose,
                 uint64_t peer);
/* Goes on until the channel has opened, has a message or has failed. Returns CHANNEL_MORE if the
 * other side hangs up, or the time runs out. */
enum channel_event dial_next(struct dial *dial, struct error *error);
/* Has the next dial_next send a short message. */
void dial_send(struct dial *dial, uint8_t type, const struct blob *message);
void dial_free(struct dial *dial);
