#include "daemon/net/tcp.h"

#include <assert.h>

#include "daemon/core/loop.h"

struct tcp_stream {
    uv_tcp_t handle;
    const struct tcp_events *events;
    void *owner;
    uv_connect_t connect;
    uv_write_t write;
    bool writing;
    struct buffer in_flight; /* the bytes of that write */
};

struct tcp_listener {
    uv_tcp_t handle; /* first, for loop_free_handle */
    tcp_caller_waits caller_waits;
    void *owner;
};

struct tcp_stream *tcp_new(struct loop *loop, const struct tcp_events *events, void *owner)
{
    struct tcp_stream *stream = NEW(struct tcp_stream, 1);
    uv_tcp_init(&loop->uv, &stream->handle);
    uv_tcp_nodelay(&stream->handle, true);
    stream->events = events;
    stream->owner = owner;
    return stream;
}

static void report_end(struct tcp_stream *stream, const char *reason)
{
    stream->events->ended(stream->owner, reason);
    assert(tcp_is_closing(stream));
}

static void on_read(uv_stream_t *handle, ssize_t size, const uv_buf_t *buffer)
{
    struct tcp_stream *stream = CONTAINER_OF(handle, struct tcp_stream, handle);
    if (size == UV_EOF)
        report_end(stream, "it closed the connection");
    else if (size < 0)
        report_end(stream, uv_strerror((int)size));
    else
        stream->events->received(stream->owner, buffer->base, size);
}

static int start_reading(struct tcp_stream *stream)
{
    return uv_read_start((uv_stream_t *)&stream->handle, loop_lend_buffer, on_read);
}

static void on_connected(uv_connect_t *request, int status)
{
    struct tcp_stream *stream = CONTAINER_OF(request, struct tcp_stream, connect);
    if (tcp_is_closing(stream))
        return;
    if (status == 0)
        status = start_reading(stream);
    if (status < 0)
        report_end(stream, uv_strerror(status));
    else
        stream->events->connected(stream->owner);
}

void tcp_connect(struct tcp_stream *stream, const union endpoint *endpoint)
{
    int status = uv_tcp_connect(&stream->connect, &stream->handle, &endpoint->any, on_connected);
    if (status < 0)
        report_end(stream, uv_strerror(status));
}

bool tcp_accept(struct tcp_stream *stream, struct tcp_listener *listener, union endpoint *remote)
{
    return uv_accept((uv_stream_t *)&listener->handle, (uv_stream_t *)&stream->handle) >= 0 &&
           uv_tcp_getpeername(&stream->handle, &remote->any, &(int){sizeof *remote}) >= 0 &&
           start_reading(stream) >= 0;
}

static void on_written(uv_write_t *request, int status)
{
    struct tcp_stream *stream = CONTAINER_OF(request, struct tcp_stream, write);
    stream->writing = false;
    buffer_free(&stream->in_flight);
    if (tcp_is_closing(stream))
        return;
    if (status < 0)
        report_end(stream, uv_strerror(status));
    else
        stream->events->written(stream->owner);
}

bool tcp_can_write(const struct tcp_stream *stream)
{
    return !stream->writing && !tcp_is_closing(stream);
}

void tcp_write(struct tcp_stream *stream, struct buffer *bytes)
{
    assert(tcp_can_write(stream));
    stream->in_flight = *bytes;
    *bytes = (struct buffer){0};
    uv_buf_t buffer = uv_buf_init(stream->in_flight.data, (unsigned)stream->in_flight.size);
    int status = uv_write(&stream->write, (uv_stream_t *)&stream->handle, &buffer, 1, on_written);
    stream->writing = status == 0;
    if (status < 0)
        report_end(stream, uv_strerror(status));
}

static void on_closed(uv_handle_t *handle)
{
    struct tcp_stream *stream = CONTAINER_OF(handle, struct tcp_stream, handle);
    stream->events->closed(stream->owner);
    buffer_free(&stream->in_flight);
    free(stream);
}

void tcp_close(struct tcp_stream *stream)
{
    assert(!tcp_is_closing(stream));
    uv_close((uv_handle_t *)&stream->handle, on_closed);
}

bool tcp_is_closing(const struct tcp_stream *stream)
{
    return uv_is_closing((const uv_handle_t *)&stream->handle);
}

static void on_connection(uv_stream_t *handle, int status)
{
    struct tcp_listener *listener = CONTAINER_OF(handle, struct tcp_listener, handle);
    if (status >= 0)
        listener->caller_waits(listener->owner, listener);
}

int tcp_listen(struct tcp_listener **listener, struct loop *loop, const union endpoint *endpoint,
               int backlog, tcp_caller_waits caller_waits, void *owner)
{
    *listener = NEW(struct tcp_listener, 1);
    (*listener)->caller_waits = caller_waits;
    (*listener)->owner = owner;
    uv_tcp_t *handle = &(*listener)->handle;
    uv_tcp_init(&loop->uv, handle);
    bool ipv6 = endpoint_family(endpoint) == FAMILY_IPV6;
    int status = uv_tcp_bind(handle, &endpoint->any, ipv6 ? UV_TCP_IPV6ONLY : 0);
    return status < 0 ? status : uv_listen((uv_stream_t *)handle, backlog, on_connection);
}

void tcp_listener_close(struct tcp_listener *listener)
{
    loop_free_handle(listener);
}
