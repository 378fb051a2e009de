/* A world of tiny members with a roster that a test spells out, for the tests of sessions. */
#pragma once

#include "ctl/lab/simulate/world.h"

/* Member k is "mk", at the address "mk.test:1" or "10.0.0.k:1". Zeroed fields give the defaults. */
struct plain_roster {
    uint32_t members;
    bool host_names; /* in place of IP addresses */
    bool linked;     /* each member links to the next; otherwise none has neighbours */
    const char *federation;
    double damping;
    enum dangling dangling;
    /* These concern the last member. */
    bool without_last, last_has_new_key, last_has_new_port;
};

struct plain_world {
    struct world world;
    struct buffer log; /* of all hosts; each line starts with the member's name */
};

/* Adds the hosts, and returns them. None is started. The world must not move. */
struct host *plain_world_init(struct plain_world *plain, struct plain_roster roster, uint64_t seed);
void plain_world_start(struct plain_world *plain);
void plain_world_free(struct plain_world *plain);
bool plain_world_logged(const struct plain_world *plain, const char *text);

void plain_reload(struct host *host, struct plain_roster roster);
uint64_t plain_id(const struct host *host);
/* What one host's node knows of another. */
struct peer *plain_peer(const struct host *host, const struct host *other);
bool plain_is_up(const struct host *host, const struct host *other);
/* Sends a message of that size, and of a type that is ignored. */
void plain_send(struct host *from, const struct host *to, size_t size);
/* Runs the world until the host has a session with the other. Returns false if that takes longer.
 */
bool plain_await(const struct host *host, const struct host *other, double seconds);
