/* The state of the virtual world and of its hosts, which the files of this folder work on. Users
 * of the simulator include world.h. */
#pragma once

#include "common/base/random.h"
#include "common/node/node.h"
#include "common/session/sessions.h"
#include "ctl/lab/simulate/events.h"

struct traffic {
    uint64_t datagrams, datagram_bytes, messages, message_bytes;
};

/* A virtual machine that runs one member's node. */
struct host {
    struct world *world;
    struct member_data *data;
    struct node *node;        /* NULL while it is down */
    struct sessions sessions; /* while it is up */
    struct traffic sent, received;
    uint64_t calls;   /* streams that it has tried to open */
    uint32_t address; /* the number of its latest among the world's `addresses`, or NONE */

    /* These may be changed at any time. */
    unsigned side;      /* of a network partition; hosts reach only their own side */
    uint32_t firewalls; /* two hosts that have one of these bits in common can't reach each other */
    bool blocks_udp;
    bool disk_full;
    double wall_offset; /* how wrong its wall clock is */
    double bandwidth;   /* bytes a second, each way, for all its streams together; 0 for no limit */
    unsigned ip;        /* which of its IP addresses it listens on; at first 0 */
    /* What a look-up of its host name gives: bit k stands for its IP address k, and no bit for an
     * unknown name. It is 1 at first. If `name_is_silent`, no answer comes at all. */
    unsigned name_ips;
    bool name_is_silent;

    /* Its disk: the published result, and one that is written aside. They are kept as they are, and
     * not as bytes, so that all hosts share the roster in their terms. */
    struct result *stored, *staged;
    struct blob *live_state;      /* the content of that file, or NULL */
    struct blob *roster_store;    /* likewise */
    uint64_t writes;              /* of any of these */
    double clock_offset, wake_at; /* its clock minus the world's; when its EVENT_WAKE is due */
    uint32_t generation;          /* how often it has crashed */
    bool dying, dying_silently;   /* during host_crash */
    struct task *tasks;           /* the node's work that is not finished */
    struct pause *pause;          /* NULL unless it is paused */
    double sends_until, receives_until; /* how long its bandwidth is taken */
};

/* Callbacks by which a test watches the world, or interferes. Any of them may be NULL. */
struct world_hooks {
    void *context;
    /* Sees each datagram that is sent. Returning false drops it. */
    bool (*datagram)(void *context, struct host *from, struct host *to, struct blob *datagram);
    /* A host has accepted a gossip datagram, and added its values. */
    void (*added)(void *context, struct host *host, const struct blob *datagram);
    /* Sees each message that is sent. Returns one to go in its place, or NULL to leave it. */
    struct blob *(*tamper)(void *context, struct host *from, struct host *to, uint8_t type,
                           const struct blob *message);
    /* A host has written its new state aside, or has put that in place. */
    void (*staged)(void *context, struct host *host);
    void (*published)(void *context, struct host *host);
    void (*log)(void *context, const struct host *host, const char *text);
    /* Sees each message that is sent in a visit. */
    void (*to_visitor)(void *context, uint64_t visit, uint8_t type, const struct blob *message);
};

struct world {
    /* These may be changed at any time. `loss` and `duplication` are chances for each datagram.
     * `delay` and `work_time` are means, in seconds; each actual one is drawn by
     * world_draw_delay. */
    double loss, duplication, delay, work_time;
    uint32_t replay_capacity, watch_all_limit; /* as in struct node_io */
    struct world_hooks hooks;

    double now;
    struct random random;
    struct host *hosts;
    uint32_t count;
    struct names ids;        /* the hosts' member ids as bytes, to find a host's number by */
    struct names addresses;  /* those that hosts have had in their own rosters */
    uint32_t *address_hosts; /* the host's number for each */
    size_t address_capacity;
    struct traffic traffic;
    const struct host *timed; /* whose processor time is added up in `timed_seconds`, or NULL */
    double timed_seconds;

    struct event_queue events;
    struct buffer reply;
};

/* Schedules the host's next wake-up. It must follow any call on the host's node from outside, since
 * the deadlines may have moved. */
void host_reschedule(struct host *host);
/* Draws a delay from 0.5 to 1.5 times the mean. */
double world_draw_delay(struct world *world, double mean);

/* Adds to the counts of both hosts, and of the world. */
void host_count_traffic(struct host *from, struct host *to, struct traffic more);

/* The messages that it has sent and received. */
static inline struct traffic host_message_load(const struct host *host)
{
    return (struct traffic){.messages = host->sent.messages + host->received.messages,
                            .message_bytes =
                                host->sent.message_bytes + host->received.message_bytes};
}

static inline bool host_is_paused(const struct host *host)
{
    return host->pause != NULL;
}

static inline uint32_t host_number(const struct host *host)
{
    return (uint32_t)(host - host->world->hosts);
}

static inline bool hosts_reach(const struct host *a, const struct host *b)
{
    return a == b || (a->side == b->side && !(a->firewalls & b->firewalls));
}
