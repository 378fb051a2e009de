#include "common/session/message_queue.h"

#include <assert.h>

enum {
    QUEUE_LIMIT = 2 * MESSAGE_LIMIT, /* in bytes */
    /* Each message counts for this much more, so that the limit bounds their number too. */
    QUEUE_OVERHEAD = 4096,
};

struct queued_message {
    struct queued_message *next;
    uint8_t type;
    struct blob *message;
    size_t offset; /* of the first byte that is not in a frame yet */
};

bool message_queue_add(struct message_queue *queue, uint8_t type, struct blob *message)
{
    struct queued_message *queued = NEW(struct queued_message, 1);
    *queued = (struct queued_message){.type = type, .message = blob_hold(message)};
    if (queue->first)
        queue->last->next = queued;
    else
        queue->first = queued;
    queue->last = queued;
    queue->bytes += message->size + QUEUE_OVERHEAD;
    return queue->bytes <= QUEUE_LIMIT;
}

static void remove_first(struct message_queue *queue)
{
    struct queued_message *queued = queue->first;
    queue->first = queued->next;
    queue->bytes -= queued->message->size + QUEUE_OVERHEAD;
    assert(queue->first || queue->bytes == 0);
    blob_release(queued->message);
    free(queued);
}

void message_queue_frame(struct message_queue *queue, struct channel *channel,
                         const struct identity *identity, struct buffer *out)
{
    while (queue->first && out->size < FRAME_LIMIT) {
        struct queued_message *queued = queue->first;
        if (channel_write(channel, identity, queued->type, queued->message, &queued->offset, out))
            remove_first(queue);
    }
}

void message_queue_free(struct message_queue *queue)
{
    while (queue->first)
        remove_first(queue);
}
