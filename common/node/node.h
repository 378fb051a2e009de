/* One member of a federation, with no I/O of its own. It is given its time, its randomness, ways to
 * send and a way to run heavy work, so the daemon and the simulator drive the very same code.
 *
 * All calls come from one thread. After any of them, node_deadline may have moved. */
#pragma once

#include "common/node/link/guess.h"
#include "common/node/query/query_results.h"
#include "common/wire/job_message.h"

struct node;

struct work {
    void (*run)(struct work *work, const struct parallel *parallel); /* on any thread */
    void (*finish)(struct node *node, struct work *work);            /* then on the node's */
};

/* None of these may call the node back before it returns. */
struct node_io {
    void *context;
    double (*now)(void *context);        /* monotonic seconds */
    int64_t (*wall_time)(void *context); /* only ever shown to people */
    void (*random)(void *context, void *bytes, size_t size);
    void (*log)(void *context, const char *text);

    void (*send_datagram)(void *context, const struct member *to, const void *bytes, size_t size);
    /* Leads to node_peer_up or node_peer_down, within a few seconds. */
    void (*connect)(void *context, const struct member *to);
    /* Ends a session, or an attempt at one, without telling the node. */
    void (*disconnect)(void *context, uint64_t member);
    /* Within one session, messages arrive whole and in order. Hold the blob to keep it. */
    void (*send)(void *context, uint64_t member, uint8_t type, struct blob *message);

    /* Has work->run called, and then node_work_done. The crew must outlive the node. */
    void (*run)(void *context, struct work *work);
    /* These two are called from work->run. The first puts a result safely aside, and the second
     * makes that the one to start from after a crash. */
    bool (*stage)(void *context, const struct buffer *state, struct error *error);
    bool (*publish)(void *context, struct error *error);

    uint32_t replay_capacity; /* see replay_init */
};

/* Holds `home`, and `stored` unless that is NULL. */
struct node *node_new(const struct node_io *io, struct member_data *data, struct result *stored);
/* The member's name must not change. */
void node_reload(struct node *node, struct member_data *data);
/* Fails what was asked of the node, and starts nothing more. Once all its work is done, free it. */
void node_stop(struct node *node);
void node_free(struct node *node);

/* When node_poll is next needed. */
double node_deadline(const struct node *node);
void node_poll(struct node *node);
void node_work_done(struct node *node, struct work *work);

/* Sets `reply` to what must go back to the datagram's source, or empties it. */
void node_datagram(struct node *node, const uint8_t *bytes, size_t size, struct buffer *reply);
void node_peer_up(struct node *node, uint64_t member);
void node_peer_down(struct node *node, uint64_t member, const char *reason);
/* A part of a long message has come. */
void node_peer_heard(struct node *node, uint64_t member);
void node_message(struct node *node, uint64_t member, uint8_t type, struct blob *message);

#define JOB_TIMEOUT_DEFAULT 60
#define JOB_ROUNDS_DEFAULT 1000

struct job_request {
    enum job_kind kind;
    double tolerance; /* 0 for that of the member's settings */
    uint32_t round_limit;
    double timeout; /* for each step of the job, and for other jobs to make way */
    bool partial;   /* go on without the members that can't be reached */
};

struct query_request {
    struct query query;
    bool all; /* everyone's rows, and not only ours */
    bool partial;
};

/* Hears the end of a request, once, and never before the call that made it has returned. */
struct listener {
    void (*progress)(struct listener *listener, uint32_t round, double bound); /* may be NULL */
    /* A job that falls short of its tolerance has both a heading and an error. */
    void (*job_done)(struct listener *listener, const struct result_header *published,
                     const struct error *error);
    /* One of the two is NULL. The census is the listener's to free. */
    void (*query_done)(struct listener *listener, struct query_results *results,
                       const struct error *error);
};

/* Requests wait their turn. These fail only if too many are waiting. */
bool node_lead(struct node *node, const struct job_request *request, struct listener *listener,
               struct error *error);
bool node_query(struct node *node, const struct query_request *request, struct listener *listener,
                struct error *error);

const struct member_data *node_home(const struct node *node);
/* The published result, and the latest view; either may be NULL. Hold them to keep them. */
struct result *node_result(const struct node *node);
struct view *node_view(const struct node *node);
/* The view that gossip runs on, with ψ. Free it with snapshot_free. */
struct snapshot node_snapshot(const struct node *node);
/* Whether all our links are settled with their owners, and gossip runs on them. If not, adds the
 * names of the members that are waited for to `waiting`, unless that is NULL. */
bool node_linked(const struct node *node, struct buffer *waiting);

/* What became of datagrams. */
enum counter {
    COUNT_SENT,
    COUNT_RESENT,
    COUNT_ABANDONED, /* never acknowledged, or too late */
    COUNT_ADDED,
    /* The rest were dropped. */
    COUNT_MALFORMED,
    COUNT_MISDIRECTED, /* for another member or federation */
    COUNT_STRANGER,
    COUNT_BAD_VALUE,
    COUNT_OLD_GROUPING,
    COUNT_REPLAYED,
    COUNT_BAD_SIGNATURE,
    COUNT_LATE,
    COUNTERS,
};

struct counters {
    uint64_t datagrams[COUNTERS];
    uint64_t ticks, gossip_bytes;
    uint64_t jobs_done, jobs_failed; /* of those that this member led */
    double value_sent, value_added;  /* in datagrams; a first sending counts once */
};

const struct counters *node_counters(const struct node *node);

/* These add fields to an open object; docs/control.md lists them. */
void node_put_status(const struct node *node, struct json_writer *json);
void node_put_peers(const struct node *node, struct json_writer *json);
