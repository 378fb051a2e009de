/* All that sessions need from the world outside them. The daemon provides it with libuv, and the
 * simulator with a virtual network. */
#pragma once

#include "common/base/buffer.h"
#include "common/config/address.h"

struct connection;
struct lookup;

/* An IP address with a port. Only the provider knows its form; sessions copy it and compare its
 * bytes. A `struct address`, from the roster, is text, and its host may be a name instead. */
struct endpoint {
    uint32_t words[7];
};

/* What can be done with one kind of stream. */
struct stream_ops {
    bool (*can_write)(const void *stream);
    /* Takes the buffer's content and leaves it empty. Returns why it failed, or NULL. If the stream
     * then can't take more, connection_writable says when it can. */
    const char *(*write)(void *stream, struct buffer *bytes);
    /* Whether any written bytes are yet to reach the other host. */
    bool (*is_sending)(const void *stream);
    /* Writes where an accepted stream comes from, and returns `text`. */
    const char *(*source)(const void *stream, char text[ADDRESS_TEXT_SIZE]);
    /* Frees the stream. None of its events comes afterwards. */
    void (*close)(void *stream);
};

/* None of these functions may call the sessions before it has returned. */
struct session_io {
    void *context;
    double (*now)(void *context); /* monotonic seconds, on the node's clock */
    void (*random)(void *context, void *bytes, size_t size);
    /* For events that anyone on the network can cause. */
    void (*log_unauthenticated)(void *context, const char *text);

    /* Returns false if the address's host is a name. */
    bool (*parse)(void *context, const struct address *address, struct endpoint *endpoint);
    /* Finds the endpoints of a name, and leads to lookup_finish. It may take minutes, but must not
     * wait for other look-ups. The address lasts until then. */
    void (*look_up)(void *context, const struct address *address, struct lookup *lookup);

    /* A stream is a TCP socket, as the provider's own pointer. Its events go to the functions at
     * the end of connections.h. */

    /* Makes a stream, which leads to connection_connected or connection_ended. If it fails at once,
     * it returns NULL and sets `failure`. */
    void *(*connect)(void *context, const struct endpoint *to, struct connection *connection,
                     const char **failure);
    struct stream_ops stream;
};

static inline double session_io_now(const struct session_io *io)
{
    return io->now(io->context);
}
