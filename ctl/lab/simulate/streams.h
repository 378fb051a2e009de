/* Virtual TCP: streams of bytes between hosts.
 *
 * Bytes arrive in order, after a delay, and no faster than both hosts' bandwidth allows. Once
 * something is lost to a partition, nothing later arrives in that direction. A write is complete
 * when all of it has left, which takes a reader that keeps up. */
#pragma once

#include "ctl/lab/simulate/state.h"

/* These serve `struct session_io`, where `context` is the host. A test may also use them itself,
 * with NULL for the connection: it then hears nothing, and must close the stream in the end. */
void *streams_connect(void *context, const struct endpoint *to, struct connection *connection,
                      const char **failure);
bool streams_can_write(const void *stream);
const char *streams_write(void *stream, struct buffer *bytes);
bool streams_is_sending(const void *stream);
const char *streams_source(const void *stream, char text[ADDRESS_TEXT_SIZE]);
void streams_close(void *stream);

static inline bool event_is_of_stream(const struct event *event)
{
    return event->kind >= EVENT_CALL;
}

/* Handles such an event. */
void streams_handle(const struct event *event);
/* Gives up an event's reference to its stream. */
void streams_release(struct stream_end *end);
