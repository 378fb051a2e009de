/* Connections with other members. A connection is one stream that carries the protocol: first the
 * greeting, in which each side proves who it is, and then messages. The stream is a TCP socket or a
 * tunnel. common/wire/channel/channel.h has the formats, and docs/protocol.md defines them.
 *
 * This module runs the greeting, sends what is queued, and hands on the messages that arrive.
 * Anyone can call us, so it also limits the connections that are *unproven*: that belong to no
 * session, and end at a deadline. That includes visits (visits.h), and the calls of `aggprctl
 * doctor`, which asks for our roster's terms and is then hung up on. */
#pragma once

#include "common/node/core/timer.h"
#include "common/session/io.h"
#include "common/session/message_queue.h"

struct node;

enum {
    UNPROVEN_LIMIT = 256
};

struct connection {
    /* Whoever the connection belongs to. That is NULL for a visit, and for an incoming one until
     * the `opened` event claims it. An owner that clears this hears no more of the connection. */
    void *owner;

    /* Other modules may read these. */
    struct channel channel;
    uint64_t session_number; /* ours, as we gave it in the greeting */
    double deadline;         /* for the end of the greeting, or of a visit */
    uint64_t relay;          /* the id of the member whose tunnel it runs in, or 0 */
    uint64_t visit;          /* its number, if it is an open visit */
    unsigned visit_messages; /* how many have come in that */
    bool outgoing;           /* we made the call */
    bool open;               /* the greeting has succeeded */
    bool closed;

    /* These are private. */
    bool unproven;
    bool opening; /* the first messages wait, to leave in one write */
    struct connections *connections;
    void *stream;
    const struct stream_ops *ops;
    uint64_t callee; /* of an outgoing one: the id of the member that we call; 0 for a visit */
    struct connection *next; /* among the unproven, or among the closed */
    struct message_queue queue;
    struct buffer out; /* greetings and frames that wait for the stream */
};

/* What connections ask of, and tell, the sessions that they make up. */
struct connection_events {
    void *context;
    /* The session number to put in a greeting to that member, who is in the roster or was. */
    uint64_t (*session_number)(void *context, uint64_t member);
    /* The greeting has succeeded. Unless it is a visit, this must set its owner or close it. */
    void (*opened)(void *context, struct connection *connection);
    /* Whether to answer a visitor that has just called. */
    bool (*admits_visit)(void *context);
    void (*message)(void *context, struct connection *connection, uint8_t type,
                    struct blob *message);
    /* A connection that has an owner is closing. This may come from within any call on it, and so
     * from within a call by the node. */
    void (*lost)(void *owner, const struct connection *connection, const char *reason);
    /* This follows `lost`, and comes only from connections_reap. */
    void (*closed)(void *owner);
};

/* What all connections share. */
struct connections {
    const struct session_io *io;
    struct connection_events events;
    struct node *node;
    struct timer *sweep;         /* set whenever there is a new deadline */
    struct connection *unproven; /* a list, oldest first */
    unsigned unproven_count;
    struct connection *closed; /* a list, for connections_reap */
    uint64_t refused;          /* incoming connections that ended without showing who called */
    struct blob *terms;        /* the TERMS message that was last asked for, or NULL */
    uint64_t terms_digest;     /* of the roster that it describes */
};

/* Closes the unproven connections that are overdue. Returns the next deadline among the others. */
double connections_sweep(struct connections *connections);
/* Frees one of the connections that are closed. Never use this from within a call by the node. */
void connections_reap(struct connections *connections);
/* Closes the unproven connections. The others are their owners' to close. */
void connections_stop(struct connections *connections);
/* Only once all connections are closed. Their owners hear nothing. */
void connections_free(struct connections *connections);

/* Makes an outgoing connection to a member, or with 0 and no owner a visit. Store it, and then use
 * connection_call or connection_call_through. */
struct connection *connection_new_outgoing(struct connections *connections, uint64_t member,
                                           void *owner);
/* Connects and greets. This leads to `opened` or `lost`, and `lost` may come before it returns.
 * The owner must close the connection if neither has come by its deadline. */
void connection_call(struct connection *connection, const struct endpoint *endpoint);
/* The same on a stream that is connected already, and runs through a relay. */
void connection_call_through(struct connection *connection, void *stream,
                             const struct stream_ops *ops, uint64_t relay);
/* The same for a call that has come on such a stream. See connections_accept. */
struct connection *connections_accept_through(struct connections *connections, void *stream,
                                              const struct stream_ops *ops, uint64_t relay);
/* Queues a message on an open connection, and holds the blob until it is sent. Closes the
 * connection if too much is queued. */
void connection_send(struct connection *connection, uint8_t type, struct blob *message);
/* Whether anything that was sent is yet to reach the other host. */
bool connection_is_sending(const struct connection *connection);
/* Tells the owner, if there is one, through `lost`. The connection lasts until connections_reap.
 * Closing it again before then does nothing. */
void connection_close(struct connection *connection, const char *reason);

/* The events of streams, for the provider of `struct session_io`. */

/* Someone has called. Returns the connection that is to get the stream's events. */
struct connection *connections_accept(struct connections *connections, void *stream);
void connection_connected(struct connection *connection);
void connection_received(struct connection *connection, const void *bytes, size_t size);
void connection_writable(struct connection *connection);
/* The stream has failed; or, if `failure` is NULL, the other side has closed it. */
void connection_ended(struct connection *connection, const char *failure);
