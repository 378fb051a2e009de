/* Real nodes on a virtual clock, network and disk. Everything follows from the seed.
 *
 * Datagrams can be lost, repeated and overtaken. A session stands for TCP: messages keep their
 * order, and once one is lost all later ones are. The greeting and the frames' signatures are left
 * out, but their bytes are counted. */
#pragma once

#include "common/base/random.h"
#include "common/node/node.h"

/* It costs next to nothing and proves nothing. */
extern const struct scheme scheme_stand_in;

struct traffic {
    uint64_t datagrams, datagram_bytes, messages, message_bytes;
};

struct host {
    struct world *world;
    struct member_data *data;
    struct node *node; /* NULL while it is down */
    struct traffic sent, received;
    uint64_t calls;

    /* These may be changed at any time. */
    unsigned side; /* of a partition; hosts reach only their own side */
    bool disk_full;
    double wall_offset; /* how wrong its wall clock is */

    struct buffer stored, staged;
    double clock_offset, wake_at;
    uint32_t life; /* counts its starts */
    bool dying;
    struct task *tasks;
    uint32_t *sessions;
    size_t session_count, session_capacity;
};

/* Any of these may be NULL. */
struct world_hooks {
    void *context;
    /* Returns whether the datagram is to travel. */
    bool (*datagram)(void *context, struct host *from, struct host *to, struct blob *datagram);
    void (*added)(void *context, struct host *host, const struct blob *datagram);
    /* Returns a message to go in its place, or NULL. */
    struct blob *(*tamper)(void *context, struct host *from, struct host *to, uint8_t type,
                           const struct blob *message);
    void (*staged)(void *context, struct host *host);
    void (*published)(void *context, struct host *host);
    void (*log)(void *context, const struct host *host, const char *text);
};

struct world {
    /* These may be changed at any time. Each delay is drawn from 0.5 to 1.5 times its mean. */
    double loss, duplication, delay, work_time;
    uint32_t replay_capacity;
    struct world_hooks hooks;

    double now;
    struct random random;
    struct host *hosts;
    uint32_t count;
    struct names ids; /* of the hosts, in order */
    struct traffic traffic;
    const struct host *timed; /* whose processor time is added up in `timed_seconds`, or NULL */
    double timed_seconds;

    struct event *events; /* a heap */
    size_t event_count, event_capacity;
    uint64_t scheduled;
    struct names session_keys;
    struct session *sessions;
    size_t session_capacity;
    struct buffer reply;
};

/* Makes room for `count` hosts. The world must not move. */
void world_init(struct world *world, uint32_t count, uint64_t seed);
/* Holds the home. The host is down until it is started. */
struct host *world_add(struct world *world, struct member_data *data);
void world_free(struct world *world);

/* Handles the next event, unless that comes after `until`: then the clock moves there, and it
 * returns false. */
bool world_step(struct world *world, double until);
void world_run(struct world *world, double seconds);
/* Runs until all hosts that are up have linked. Returns false if that takes longer. */
bool world_link(struct world *world, double seconds);

void host_start(struct host *host);
/* Ends it at once, as kill -9 does. If `silent` the others aren't told, as after a power cut. */
void host_crash(struct host *host, bool silent);
void host_reload(struct host *host, struct member_data *data);
/* Must follow any call on the host's node from outside, since its deadline may have moved. */
void host_touch(struct host *host);
/* Has a datagram arrive, as if `from` had sent it. */
void host_inject(struct host *from, struct host *to, struct blob *datagram);
