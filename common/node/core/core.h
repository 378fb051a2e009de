/* What every protocol of a node stands on: the member's own data, its published result, and the
 * clock, randomness, log and workers that the node was given. */
#pragma once

#include "common/base/random.h"
#include "common/member/member_data.h"
#include "common/node/core/io.h"
#include "common/node/core/timer.h"
#include "common/result/result.h"

struct core {
    struct node_io io;
    struct member_data *data; /* replaced by each reload */
    struct result *result;    /* the published ranks, or NULL */
    double published_at;      /* -INFINITY if the result is from before the start */
    double started_at;
    bool storing; /* a job or live ranks are replacing the result on the disk; the other waits */
    bool stopped; /* nothing more is sent, received or started */
    struct random jitter;
};

/* Holds `data`, and `stored` unless that is NULL. No other thread may have `stored` yet. */
void core_init(struct core *core, const struct node_io *io, struct member_data *data,
               struct result *stored);
void core_free(struct core *core);
/* Holds the result, and serves it from now on. It must be on the disk already. */
void core_publish(struct core *core, struct result *result);

/* Monotonic seconds. */
double core_now(const struct core *core);
int64_t core_wall_time(const struct core *core);
void core_log(const struct core *core, const char *format, ...) PRINTF_LIKE(2, 3);
/* A number that no one can guess, and never 0. */
uint64_t core_random(const struct core *core);
/* `time`, times a random factor from 0.5 to 1.5. */
double core_jittered(struct core *core, double time);
void core_run(struct core *core, struct work *work);

static inline const struct roster *core_roster(const struct core *core)
{
    return member_data_roster(core->data);
}
