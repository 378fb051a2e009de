/* Connections with other members. A connection is one TCP stream that carries the protocol: first
 * the greeting, in which each side proves who it is, and then messages in signed frames.
 * common/wire/channel.h has the formats, and docs/protocol.md defines them.
 *
 * This module runs the greeting, queues the messages to send, and gives those that arrive to the
 * node. Anyone can call us, so it also limits the incoming connections that are *unproven*: whose
 * greeting has not ended. */
#pragma once

#include "common/wire/channel.h"
#include "daemon/net/tcp.h"

struct node;
struct sweeper;

struct connection {
    /* Whoever the connection belongs to. That is NULL for an incoming one until the `opened` event
     * claims it. An owner that clears this hears no more of the connection. */
    void *owner;

    /* Other modules may read these. */
    struct channel channel;
    bool outgoing;           /* we made the call */
    bool open;               /* the greeting has succeeded */
    uint64_t session_number; /* ours, as we gave it in the greeting */
    double deadline;         /* for the end of the greeting */

    /* These are private. */
    struct connections *connections;
    struct tcp_stream *stream;
    uint64_t callee;       /* of an outgoing one: the id of the member that we call */
    union endpoint remote; /* of an incoming one: where it comes from */
    struct connection *next_unproven;
    struct queued_message *first, *last; /* messages that are yet to be cut into frames */
    size_t queued_bytes;
    struct buffer out; /* greetings and frames that wait for the stream */
};

/* What connections ask of, and tell, the sessions that they make up. */
struct connection_events {
    void *context;
    /* The session number to put in a greeting to that member, who is in the roster or was. */
    uint64_t (*session_number)(void *context, uint64_t member);
    /* The greeting has succeeded. This must set the connection's owner, or close it. */
    void (*opened)(void *context, struct connection *connection);
    /* A connection that has an owner is closing. This may come from within any call on it, and so
     * from within a call by the node. */
    void (*lost)(void *owner, const struct connection *connection, const char *reason);
    /* It has closed. This follows `lost`, and always comes straight from the event loop. */
    void (*closed)(void *owner);
};

/* What all connections share. */
struct connections {
    struct loop *loop;
    struct sweeper *sweeper;
    struct connection_events events;
    struct node *node; /* must be set before the loop runs */
    struct tcp_listener *listeners[FAMILIES];
    struct connection *unproven; /* a list, oldest first */
    unsigned unproven_count;
    uint64_t refused; /* incoming connections that ended while unproven */
};

/* Borrows the loop and the sweeper, and copies the events. */
void connections_init(struct connections *connections, struct loop *loop, struct sweeper *sweeper,
                      const struct connection_events *events);
/* Accepts calls on the endpoint; there may be one for each IP family. Returns libuv's status. */
int connections_listen(struct connections *connections, const union endpoint *endpoint);
/* Closes the unproven connections that are overdue. Returns whether any others are left. */
bool connections_sweep(struct connections *connections);
/* Stops listening, and closes the unproven connections. The others are their owners' to close. */
void connections_stop(struct connections *connections);

/* Makes an outgoing connection to a member. Store it, and then use connection_call. */
struct connection *connection_new_outgoing(struct connections *connections, uint64_t member,
                                           void *owner);
/* Connects and greets. This leads to `opened` or `lost`, and `lost` may come before it returns.
 * The owner must close the connection if neither has come by its deadline. */
void connection_call(struct connection *connection, const union endpoint *endpoint);
/* Queues a message on an open connection, and holds the blob until it is sent. Closes the
 * connection if too much is queued. */
void connection_send(struct connection *connection, uint8_t type, struct blob *message);
/* Tells the owner, if there is one, through `lost`. The connection is freed later, from the event
 * loop. Closing it again before then does nothing. */
void connection_close(struct connection *connection, const char *reason);
