#include "daemon/net/tcp.h"

#include <assert.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>

#include "daemon/core/loop.h"

enum {
    SHORT_WRITE = 4096 /* bytes */
};

struct tcp_stream {
    uv_tcp_t handle;               /* first, for loop_free_handle */
    struct connection *connection; /* NULL once the stream is closed */
    union socket_address source;   /* of an accepted one */
    uv_connect_t connect;
    uv_write_t write;
    struct buffer in_flight; /* the bytes of that write, while it lasts */
};

struct tcp_listener {
    uv_tcp_t handle; /* first, for loop_free_handle */
    struct connections *connections;
};

static struct tcp_stream *new_stream(uv_loop_t *loop)
{
    struct tcp_stream *stream = NEW(struct tcp_stream, 1);
    uv_tcp_init(loop, &stream->handle);
    uv_tcp_nodelay(&stream->handle, true);
    return stream;
}

static void on_read(uv_stream_t *handle, ssize_t size, const uv_buf_t *buffer)
{
    struct tcp_stream *stream = CONTAINER_OF(handle, struct tcp_stream, handle);
    if (size < 0)
        connection_ended(stream->connection, size == UV_EOF ? NULL : uv_strerror((int)size));
    else
        connection_received(stream->connection, buffer->base, size);
}

static int start_reading(struct tcp_stream *stream)
{
    return uv_read_start((uv_stream_t *)&stream->handle, loop_lend_buffer, on_read);
}

static void on_connected(uv_connect_t *request, int status)
{
    struct tcp_stream *stream = CONTAINER_OF(request, struct tcp_stream, connect);
    if (!stream->connection)
        return;
    if (status == 0)
        status = start_reading(stream);
    if (status < 0)
        connection_ended(stream->connection, uv_strerror(status));
    else
        connection_connected(stream->connection);
}

void *tcp_connect(struct loop *loop, const struct endpoint *to, struct connection *connection,
                  const char **failure)
{
    const union socket_address address = {*to};
    struct tcp_stream *stream = new_stream(&loop->uv);
    stream->connection = connection;
    int status = uv_tcp_connect(&stream->connect, &stream->handle, &address.any, on_connected);
    if (status == 0)
        return stream;
    *failure = uv_strerror(status);
    tcp_close(stream);
    return NULL;
}

/* libuv also calls this for a write that is cut short by closing. */
static void on_written(uv_write_t *request, int status)
{
    struct tcp_stream *stream = CONTAINER_OF(request, struct tcp_stream, write);
    buffer_free(&stream->in_flight);
    if (!stream->connection)
        return;
    if (status < 0)
        connection_ended(stream->connection, uv_strerror(status));
    else
        connection_writable(stream->connection);
}

bool tcp_can_write(const void *stream)
{
    const struct tcp_stream *tcp = stream;
    return tcp->in_flight.size == 0;
}

const char *tcp_write(void *stream, struct buffer *bytes)
{
    struct tcp_stream *tcp = stream;
    assert(tcp_can_write(tcp) && bytes->size);
    uv_buf_t buffer = uv_buf_init(bytes->data, (unsigned)bytes->size);
    /* This spares a call of epoll_ctl. Longer writes wait for the loop, so that none can hog it. */
    int sent =
        bytes->size < SHORT_WRITE ? uv_try_write((uv_stream_t *)&tcp->handle, &buffer, 1) : 0;
    if (sent == (int)bytes->size) {
        buffer_free(bytes);
        return NULL;
    }
    buffer = uv_buf_init(buffer.base + MAX(sent, 0), (unsigned)buffer.len - MAX(sent, 0));
    tcp->in_flight = *bytes;
    *bytes = (struct buffer){0};
    int status = uv_write(&tcp->write, (uv_stream_t *)&tcp->handle, &buffer, 1, on_written);
    if (status == 0)
        return NULL;
    buffer_free(&tcp->in_flight);
    return uv_strerror(status);
}

bool tcp_is_sending(const void *stream)
{
    const struct tcp_stream *tcp = stream;
    int socket, unacknowledged = 0;
    if (uv_fileno((const uv_handle_t *)&tcp->handle, &socket) == 0)
        ioctl(socket, SIOCOUTQ, &unacknowledged);
    return tcp->in_flight.size > 0 || unacknowledged > 0;
}

const char *tcp_source(const void *stream, char text[ADDRESS_TEXT_SIZE])
{
    const struct tcp_stream *tcp = stream;
    return socket_address_text(&tcp->source, text);
}

void tcp_close(void *stream)
{
    struct tcp_stream *tcp = stream;
    tcp->connection = NULL;
    loop_free_handle(tcp);
}

static void on_caller(uv_stream_t *handle, int status)
{
    struct tcp_listener *listener = CONTAINER_OF(handle, struct tcp_listener, handle);
    if (status < 0)
        return;
    struct tcp_stream *stream = new_stream(handle->loop);
    stream->connection = connections_accept(listener->connections, stream);
    status = uv_accept(handle, (uv_stream_t *)&stream->handle);
    if (status == 0)
        status =
            uv_tcp_getpeername(&stream->handle, &stream->source.any, &(int){sizeof stream->source});
    if (status == 0)
        status = start_reading(stream);
    if (status < 0)
        connection_ended(stream->connection, uv_strerror(status));
}

int tcp_listen(struct tcp_listener **listener, struct loop *loop,
               const union socket_address *address, struct connections *connections)
{
    /* The whole backlog is accepted in one turn of the loop. A longer one could push a member's
     * call out of the unproven list before a byte of it is read. */
    int backlog = UNPROVEN_LIMIT / 2;
    assert(!*listener);
    *listener = NEW(struct tcp_listener, 1);
    (*listener)->connections = connections;
    uv_tcp_t *handle = &(*listener)->handle;
    uv_tcp_init(&loop->uv, handle);
    bool ipv6 = socket_address_family(address) == FAMILY_IPV6;
    int status = uv_tcp_bind(handle, &address->any, ipv6 ? UV_TCP_IPV6ONLY : 0);
    return status < 0 ? status : uv_listen((uv_stream_t *)handle, backlog, on_caller);
}

void tcp_listener_close(struct tcp_listener *listener)
{
    loop_free_handle(listener);
}
