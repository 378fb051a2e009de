/* TCP sockets, as the streams of `struct session_io`. This module knows nothing of the protocol. It
 * hands all that happens on a socket to the connection that the socket belongs to. */
#pragma once

#include "common/session/connections.h"
#include "daemon/net/socket_address.h"

struct loop;
struct tcp_listener;

/* common/session/io.h says what these do. */
void *tcp_connect(struct loop *loop, const struct endpoint *to, struct connection *connection,
                  const char **failure);
bool tcp_can_write(const void *stream);
const char *tcp_write(void *stream, struct buffer *bytes);
bool tcp_is_sending(const void *stream);
const char *tcp_source(const void *stream, char text[ADDRESS_TEXT_SIZE]);
void tcp_close(void *stream);

/* Listens on the address, and gives each caller to `connections`. Returns libuv's status. It sets
 * `*listener` even if it fails, so close that either way. */
int tcp_listen(struct tcp_listener **listener, struct loop *loop,
               const union socket_address *address, struct connections *connections);
/* Stops listening, and frees the listener. Takes NULL. */
void tcp_listener_close(struct tcp_listener *listener);
