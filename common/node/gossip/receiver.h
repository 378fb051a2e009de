/* Gossip's receive path. It checks a datagram and adds its values into one number for each group.
 * As in the paper, it keeps no value, counter or table for any sender. */
#pragma once

#include "common/node/gossip/counters.h"
#include "common/node/gossip/ticker.h"
#include "common/wire/replay.h"

struct receiver {
    struct core *core;
    struct ticker *ticker; /* whose inboxes it adds to */
    struct counters *counters;
    struct replay replay;
    double epoch_ends;
};

/* Sets up the replay filter. */
void receiver_start(struct receiver *receiver);
/* Takes a datagram that is no acknowledgement. If it is to be acknowledged, that goes into `reply`.
 */
void receiver_take(struct receiver *receiver, const uint8_t *bytes, size_t size,
                   struct buffer *reply);
/* Ends the replay filter's epoch, if that is old enough. Call it now and then. */
void receiver_age(struct receiver *receiver);
void receiver_free(struct receiver *receiver);
