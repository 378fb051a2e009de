/* The simulator's events, and the priority queue that hands them out in order of virtual time. */
#pragma once

#include "common/base/blob.h"

struct event {
    double time;
    uint64_t sequence; /* set by events_add; of two at one time, the earlier added is first */
    enum {
        EVENT_WAKE,      /* the deadline of the node, or of its sessions, has come */
        EVENT_WORK,      /* a task is to run, or to be finished */
        EVENT_RESUME,    /* a pause ends */
        EVENT_DATAGRAM,  /* a datagram arrives */
        EVENT_LOOKED_UP, /* a name look-up ends */

        /* These happen to one end of a stream. */
        EVENT_CALL,      /* an attempt to connect reaches the kernel */
        EVENT_ACCEPT,    /* the daemon takes that call */
        EVENT_CONNECTED, /* the caller hears that it has succeeded */
        EVENT_REFUSED,   /* or that nothing listens there */
        EVENT_BYTES,     /* some arrive */
        EVENT_WRITABLE,  /* more can be sent */
        EVENT_HANG_UP,   /* the other end has closed */
        EVENT_RESET,     /* the other end has got bytes after it had closed */
    } kind;
    uint32_t host, other; /* to whom it happens, and from whom */
    /* Of work, a look-up or an accepted call: the host's generation when it began. If that has
     * moved on since, the event is stale. */
    uint32_t generation;
    struct blob *blob; /* the datagram or the bytes, or NULL; the event holds a reference */
    union {
        struct task *task;
        struct lookup *lookup;
        struct stream_end *end; /* the event holds a reference */
    };
};

/* A zeroed one is empty. */
struct event_queue {
    struct event *heap;
    size_t count, capacity;
    uint64_t added;
};

void events_add(struct event_queue *queue, struct event event);
/* Removes and returns the earliest event. The queue must not be empty. */
struct event events_take(struct event_queue *queue);
