/* Updating the roster while the member runs: by editions that others send, and by admitting a
 * newcomer. Each update is worked out off the event loop, one at a time. It is then written to the
 * disk, and only after that takes effect, as a reload does. */
#pragma once

#include <sys/queue.h>

#include "common/node/core/pacer.h"
#include "common/node/core/peers.h"

/* The other side of a visit (common/session/visits.h). */
struct visitor {
    uint64_t visit; /* the number by which to reply */
    bool we_called;
    uint8_t key[KEY_PUBLIC_SIZE]; /* that it has proved to have */
};

struct updates;

/* What is asked for. */
struct update_request {
    uint64_t sender;        /* the id of the member that has sent it, or 0 for a visitor */
    struct visitor visitor; /* if so */

    struct edition_set editions;
    /* Or the entry of a newcomer to admit, and the hash of its invitation's secret. */
    cJSON *entry;
    uint8_t secret_hash[DIGEST_SIZE];
    /* Called at the end, unless it is NULL. `error` is NULL on success. */
    void (*done)(struct updates *updates, const struct update_request *request,
                 const struct error *error);
};

struct updates {
    struct core *core;
    struct roster_store store; /* as it is on the disk */
    uint64_t generation;       /* rises whenever the store is written */
    char *problem;             /* why editions were last refused, until others are taken; or NULL */
    /* Has the node go on with new data. */
    void (*adopt)(struct updates *updates, struct member_data *data);

    struct pacer pacer;
    TAILQ_HEAD(, update) waiting;
    double visitors_at; /* until then, editions from visitors are ignored */
};

/* It must not move afterwards. */
void updates_init(struct updates *updates, struct core *core,
                  void (*adopt)(struct updates *updates, struct member_data *data));
void updates_free(struct updates *updates);
/* Call it once core->data has been replaced. */
void updates_take_data(struct updates *updates);
/* Writes a store, and has it replace the present one. Frees it either way. */
bool updates_replace_store(struct updates *updates, struct roster_store *store,
                           struct error *error);

/* Takes over the request's content. If too many wait, it is dropped and `done` is not called. */
void updates_add(struct updates *updates, struct update_request *request);
/* Call it when the pacer's timer fires. */
void updates_poll(struct updates *updates);
