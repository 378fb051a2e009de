/* All that a node needs from the world outside it. The daemon provides it with libuv, and the
 * simulator with a virtual clock, network and disk. */
#pragma once

#include "common/base/blob.h"
#include "common/base/parallel.h"
#include "common/member/member_data.h"
#include "common/result/result.h"

/* A computation that is too long for the event loop. It is embedded in a struct that holds its
 * inputs and results, which both functions find with CONTAINER_OF. */
struct work {
    /* Runs on any thread, so it may read only data that never changes. */
    void (*run)(struct work *work, const struct parallel *parallel);
    /* Runs afterwards, on the node's thread. */
    void (*finish)(struct work *work);
};

#define WATCH_ALL_DEFAULT_LIMIT 64

/* The members through which to call one that has no address, best first. */
struct relay_choice {
    uint64_t ids[3];
    unsigned count;
};

/* None of these functions may call the node before it has returned. */
struct node_io {
    void *context;
    double (*now)(void *context);        /* monotonic seconds */
    int64_t (*wall_time)(void *context); /* seconds since 1970; shown to people, and ends tokens */
    void (*random)(void *context, void *bytes, size_t size);
    void (*log)(void *context, const char *text);

    void (*send_datagram)(void *context, const struct member *to, const void *bytes, size_t size);
    /* Starts a session. Within a few seconds, node_peer_up or node_peer_down says how that went. */
    void (*connect)(void *context, const struct member *to, const struct relay_choice *relays);
    /* Ends a session, or an attempt at one, without telling the node. */
    void (*disconnect)(void *context, uint64_t member);
    /* Within one session, messages arrive whole and in order. Hold the blob to keep it. */
    void (*send)(void *context, uint64_t member, uint8_t type, struct blob *message);
    /* Whether anything that was sent in this session is yet to reach the member's host. */
    bool (*is_sending)(void *context, uint64_t member);
    /* Sends a message in a visit (see node_visit), unless that has ended. */
    void (*send_to_visitor)(void *context, uint64_t visit, uint8_t type, struct blob *message);

    /* Has work->run called, and then work->finish. What is passed as `parallel` must outlive the
     * node. */
    void (*run)(void *context, struct work *work);
    /* A result is stored in two steps, both called from work->run. `stage` writes it to the disk
     * beside the old one, and `publish` makes it the one to start from after a crash. */
    bool (*stage)(void *context, struct result *result, struct error *error);
    bool (*publish)(void *context, struct error *error);
    /* Replaces the stored live state (result/live_state.h), also from work->run. */
    bool (*store_live)(void *context, const struct buffer *content, struct error *error);
    /* Replaces the roster store (editions/store.h). That is small and rare, so it is done on the
     * node's thread, and nothing can come between it and the change that it records. */
    bool (*store_roster)(void *context, const struct buffer *content, struct error *error);
    /* Says that the node has gone on with other data by itself, since the roster has changed. */
    void (*roster_changed)(void *context, struct member_data *data);

    /* For tests; may be NULL. It sees each gossip datagram whose values have been added. */
    void (*datagram_added)(void *context, const uint8_t *bytes, size_t size);

    uint32_t replay_capacity; /* see replay_init */
    /* In a roster of up to this many members, each keeps a session with all. In a larger one, each
     * keeps sessions only with its neighbours. */
    uint32_t watch_all_limit;
};
