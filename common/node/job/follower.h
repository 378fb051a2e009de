/* A member's part in a job: it does what the leader orders, one step at a time. The leader follows
 * its own orders by this same code. A member is in one job at a time. */
#pragma once

#include "common/base/json_writer.h"
#include "common/node/gossip/gossiping.h"
#include "common/node/terms/agreement.h"
#include "common/wire/job_message.h"

struct follower;

struct follower_events {
    void (*published)(struct follower *follower); /* core->result is new */
    void (*left)(struct follower *follower);      /* the member is free for another job */
};

struct follower {
    struct core *core;
    struct peers *peers;
    const struct linking *linking;
    const struct agreement *agreement;
    const struct gossiping *gossiping; /* for ψ, to start from */
    struct follower_events events;
    size_t record_key;
    struct timer timer; /* for follower_poll */
    struct job *job;    /* NULL if it is in none */
};

void follower_init(struct follower *follower, const struct linking *linking,
                   const struct agreement *agreement, const struct gossiping *gossiping,
                   struct follower_events events);
/* Takes an order, or a neighbour's INFLOW. */
void follower_message(struct follower *follower, struct peer *peer, uint8_t type,
                      struct blob *message);
void follower_peer_down(struct follower *follower, struct peer *peer);
void follower_poll(struct follower *follower);
/* The leader of the job that the member is in, and the kind of that; or NULL if it is in none. */
const struct peer *follower_leader(const struct follower *follower, enum job_kind *kind);
/* Leaves the job, if it is in one, and tells the leader why. */
void follower_quit(struct follower *follower, enum failure failure, const char *reason);
/* Adds the field "job" of `status` to an open object. */
void follower_put(const struct follower *follower, struct json_writer *json);
