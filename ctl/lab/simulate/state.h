/* What the parts of the virtual world share. */
#pragma once

#include "common/base/random.h"
#include "common/node/node.h"
#include "ctl/lab/simulate/events.h"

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
    uint32_t generation; /* counts its starts */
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

    struct event_queue events;
    struct names session_keys;
    struct session *sessions;
    size_t session_capacity;
    struct buffer reply;
};

/* Must follow any call on the host's node from outside, since its deadline may have moved. */
void host_touch(struct host *host);
/* From 0.5 to 1.5 times the mean. */
double world_draw_delay(struct world *world, double mean);

static inline uint32_t host_number(const struct host *host)
{
    return (uint32_t)(host - host->world->hosts);
}
