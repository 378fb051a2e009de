/* What the parts of the virtual world share. */
#pragma once

#include "ctl/lab/simulate/world.h"

struct event {
    double time;
    uint64_t order; /* settles ties */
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
    uint32_t life;        /* of the host, the call or the session that it belongs to */
    uint8_t type;
    union {
        struct blob *blob; /* held */
        struct task *task;
    };
};

/* events.c */
void events_add(struct world *world, struct event event);
struct event events_take(struct world *world);
/* From 0.5 to 1.5 times the mean. */
double events_delay(struct world *world, double mean);

static inline uint32_t host_number(const struct host *host)
{
    return (uint32_t)(host - host->world->hosts);
}

/* wires.c: the network. The first four are for struct node_io, whose context is the host. */
void wires_send_datagram(void *context, const struct member *to, const void *bytes, size_t size);
void wires_connect(void *context, const struct member *to);
void wires_disconnect(void *context, uint64_t member);
void wires_send(void *context, uint64_t member, uint8_t type, struct blob *message);
void wires_cut(struct host *host, bool silent);
void wires_handle(struct world *world, const struct event *event);
