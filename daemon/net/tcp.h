/* TCP sockets, as plain streams of bytes. This module knows nothing of the protocol, and keeps
 * libuv out of the modules that do. */
#pragma once

#include "common/base/buffer.h"
#include "daemon/net/endpoint.h"

struct loop;
struct tcp_stream;
struct tcp_listener;

/* What a stream tells its owner. After tcp_close, only `closed` is still called. */
struct tcp_events {
    /* tcp_connect has succeeded. */
    void (*connected)(void *owner);
    /* The bytes last only until this returns. */
    void (*received)(void *owner, const void *bytes, size_t size);
    /* The kernel has taken all that tcp_write was given. */
    void (*written)(void *owner);
    /* The stream has failed, or the other side has closed it. The owner must call tcp_close. This
     * is the only event that may come from within a call: from tcp_connect or tcp_write. */
    void (*ended)(void *owner, const char *reason);
    /* The last event. The stream is freed when this returns. */
    void (*closed)(void *owner);
};

/* Makes a stream for tcp_connect or tcp_accept. Only tcp_close frees it. The events and the owner
 * must last until `closed` is called. */
struct tcp_stream *tcp_new(struct loop *loop, const struct tcp_events *events, void *owner);
/* Leads to `connected` or `ended`. */
void tcp_connect(struct tcp_stream *stream, const union endpoint *endpoint);
/* Takes the caller that waits at the listener, and sets `remote` to where it calls from. If this
 * fails, close the stream. */
bool tcp_accept(struct tcp_stream *stream, struct tcp_listener *listener, union endpoint *remote);

/* Whether the stream is neither closing nor busy with a write. */
bool tcp_can_write(const struct tcp_stream *stream);
/* Takes the buffer's content and leaves it empty. Leads to `written` or `ended`. It may be called
 * only if tcp_can_write. */
void tcp_write(struct tcp_stream *stream, struct buffer *bytes);

/* Call this once. `closed` follows later, from the loop. */
void tcp_close(struct tcp_stream *stream);
bool tcp_is_closing(const struct tcp_stream *stream);

/* Says that a caller waits. It must call tcp_accept before it returns. */
typedef void (*tcp_caller_waits)(void *owner, struct tcp_listener *listener);

/* Listens on the endpoint, with room for `backlog` waiting callers. Returns libuv's status. It sets
 * `*listener` even if it fails, so close that either way. */
int tcp_listen(struct tcp_listener **listener, struct loop *loop, const union endpoint *endpoint,
               int backlog, tcp_caller_waits caller_waits, void *owner);
/* Stops listening, and frees the listener. Takes NULL. */
void tcp_listener_close(struct tcp_listener *listener);
