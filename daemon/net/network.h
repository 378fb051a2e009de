/* The daemon's side of the network: listening (network.c), datagrams (udp.c), TCP connections
 * (connections.c), and the session with each member that those make up (routes.c). */
#pragma once

#include "common/wire/channel.h"
#include "daemon/daemon.h"

/* For a call to be answered, and for a caller to prove who it is. */
#define GREETING_TIME 5.0 /* seconds */

union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct connection {
    uv_tcp_t tcp;
    struct channel channel;
    struct session *session; /* NULL for an incoming one, until it is proven */
    bool outgoing, open, writing;
    union endpoint remote;
    uint64_t session_number; /* ours, as its greeting gave it */
    double deadline;         /* of the greeting */
    struct connection *next_unproven;

    struct buffer out, in_flight;
    uv_write_t write;
    struct queued_message *first, *last; /* messages yet to be framed */
    size_t queued_bytes;
};

/* The session with one member. It has at most two connections, one made by each side. Messages go
 * out on the first that opened, and come in on either; when one ends, the session does. */
struct session {
    struct daemon *daemon;
    uint64_t member;
    uint64_t number, peer_number;
    struct connection *outgoing, *incoming, *sending;
    bool node_waits; /* the node waits to hear how a call went */
    char *failure;   /* why the call or the session ended, until the node has been told */

    struct address address;
    union endpoint endpoints[4]; /* what that stands for, as last looked up */
    unsigned endpoint_count, current, untried;
    bool has_host_name, looking_up;
    double lookup_deadline;
    double recheck_at, recheck_wait; /* of a name, while no call of ours has confirmed it */
};

/* network.c */
bool network_listen(struct daemon *daemon, const struct member *self, struct error *error);
/* Whether network_listen would choose other addresses for these than it did. */
bool network_would_move(const struct daemon *daemon, const struct config *config,
                        const struct member *self);
void network_close(struct daemon *daemon);
/* Whether the host is an IP address. */
bool endpoint_parse(union endpoint *endpoint, const char *host, uint16_t port);
/* Returns `text`. */
const char *endpoint_text(const union endpoint *endpoint, char text[ADDRESS_TEXT_SIZE]);

static inline int endpoint_family(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET6;
}

/* udp.c. The functions that listen return libuv's status. */
int udp_listen(struct daemon *daemon, const union endpoint *endpoint);
void udp_send(void *context, const struct member *to, const void *bytes, size_t size);

/* connections.c */
int connections_listen(struct daemon *daemon, const union endpoint *endpoint);
void connection_call(struct session *session, const union endpoint *endpoint);
void connection_send(struct connection *connection, uint8_t type, struct blob *message);
/* Its route hears of that through session_lost, unless `connection->route` was cleared. */
void connection_close(struct connection *connection, const char *reason);
/* Makes sure that deadlines are looked at. */
void connections_watch(struct daemon *daemon);

/* routes.c */
struct session *sessions_find(const struct daemon *daemon, uint64_t member);
/* The member must be in the roster. */
struct session *sessions_get(struct daemon *daemon, uint64_t member);
void sessions_connect(void *daemon, const struct member *to);
void sessions_disconnect(void *daemon, uint64_t member);
void sessions_send(void *daemon, uint64_t member, uint8_t type, struct blob *message);
/* Where the member's datagrams go, or NULL if that isn't known yet. */
const union endpoint *session_endpoint(struct session *session);
void session_opened(struct session *session, struct connection *connection);
void session_lost(struct session *session, const struct connection *connection, const char *reason);
/* Gives the node its verdict, or calls the next address. Never from within a call by the node. */
void session_report(struct session *session);
/* Ends the calls and look-ups that are overdue. Returns whether any is still running. */
bool sessions_sweep(struct daemon *daemon);
void sessions_free(struct daemon *daemon);
