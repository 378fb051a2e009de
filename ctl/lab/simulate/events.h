/* What the parts of the virtual world share. */
#pragma once

#include "common/base/blob.h"

struct event {
    double time;
    uint64_t sequence; /* settles ties */
    enum {
        EVENT_WAKE,
        EVENT_WORK,
        EVENT_DATAGRAM,
        EVENT_CALL,
        EVENT_NO_ANSWER,
        EVENT_MESSAGE,
        EVENT_HANG_UP,
    } kind;
    uint32_t host, other; /* to whom it happens, and from whom */
    uint32_t generation;  /* of the host, the call or the session that it belongs to */
    uint8_t type;
    union {
        struct blob *blob; /* held */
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
struct event events_take(struct event_queue *queue);
