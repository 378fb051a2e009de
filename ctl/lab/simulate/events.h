/* The simulator's events, and the priority queue that hands them out in order of virtual time. */
#pragma once

#include "common/base/blob.h"

struct event {
    double time;
    uint64_t sequence; /* set by events_add; of two at one time, the earlier added is first */
    enum {
        EVENT_WAKE,      /* the node's deadline has come */
        EVENT_WORK,      /* a task is to run, or to be finished */
        EVENT_RESUME,    /* a pause ends */
        EVENT_DATAGRAM,  /* a datagram arrives */
        EVENT_CALL,      /* an attempt to connect reaches the other host */
        EVENT_NO_ANSWER, /* such an attempt times out */
        EVENT_MESSAGE,   /* a session's message arrives */
        EVENT_HANG_UP,   /* the other end has closed the session */
    } kind;
    uint32_t host, other; /* to whom it happens, and from whom */
    /* The generation of the host, the call or the session when the event was added. If that has
     * moved on since, the event is stale and is ignored. */
    uint32_t generation;
    uint8_t type; /* of a message */
    union {
        struct blob *blob; /* the datagram or message; the event holds a reference */
        struct task *task;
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
