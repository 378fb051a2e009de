/* The query protocol, by which a member asks others for their ψ or their ranks. Each gets one QUERY
 * and gives one REPLY. Queries run beside jobs, and beside each other.
 *
 * This module asks. reply.c answers, and query_results.c puts the replies together. */
#pragma once

#include "common/node/query/query_results.h"
#include "common/node/query/reply.h"

struct query_request {
    struct query query;
    bool all;     /* everyone's rows, and not only ours */
    bool partial; /* do without the members that can't be reached */
};

/* Hears the end of a query: once, and never before the call that made it has returned. */
struct query_listener {
    /* Either `results` or `error` is NULL. The results are the listener's to free. */
    void (*done)(struct query_listener *listener, struct query_results *results,
                 const struct error *error);
    /* Called now and then while long replies are still arriving. It may be NULL. */
    void (*receiving)(struct query_listener *listener);
};

struct queries {
    struct core *core;
    struct peers *peers;
    struct replier replier;
    struct timer timer;            /* for queries_poll */
    struct pending_query *pending; /* a list of those that wait for replies */
};

void queries_init(struct queries *queries, struct peers *peers, const struct gossiping *gossiping);
/* Fails only if too many queries are pending. */
bool queries_ask(struct queries *queries, const struct query_request *request,
                 struct query_listener *listener, struct error *error);
/* Takes a QUERY or a REPLY. */
void queries_message(struct queries *queries, struct peer *peer, uint8_t type,
                     struct blob *message);
void queries_peer_down(struct queries *queries, struct peer *peer);
/* Sends each query to the members that have come up, and ends those that are complete or overdue.
 */
void queries_poll(struct queries *queries);
/* Fails all pending queries. */
void queries_stop(struct queries *queries);
