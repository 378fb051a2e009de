/* The messages that wait to be sent on one connection. They are cut into records and encrypted
 * only as the stream drains, so that a long message never stalls the event loop. */
#pragma once

#include "common/wire/channel/channel.h"

/* A zeroed one is empty. */
struct message_queue {
    struct queued_message *first, *last;
    size_t bytes;
};

/* Holds the blob until it is sent. Returns false if the queue is then over its limit. */
bool message_queue_add(struct message_queue *queue, uint8_t type, struct blob *message);
/* Adds records or frames to `out`, until that has FRAME_LIMIT bytes or the queue is empty. */
void message_queue_frame(struct message_queue *queue, struct channel *channel,
                         const struct identity *identity, struct buffer *out);
void message_queue_free(struct message_queue *queue);
