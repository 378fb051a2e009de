/* A node is one member of a federation, with no I/O of its own. It is given its time, its
 * randomness, ways to send and a way to run heavy work (core/io.h), so the daemon and the simulator
 * drive the very same code.
 *
 * It speaks several protocols, each in a folder of its own. This module puts them together, and
 * hands each its events. All calls come from one thread. After any of them, and after any work has
 * finished, node_deadline may have moved. */
#pragma once

#include "common/node/gossip/gossiping.h"
#include "common/node/job/jobs.h"
#include "common/node/link/linking.h"
#include "common/node/live/live.h"
#include "common/node/query/queries.h"
#include "common/node/relay/choice.h"
#include "common/node/relay/forwarding.h"
#include "common/node/roster/invitations.h"
#include "common/node/roster/spreading.h"

/* Outside this folder, use the functions below and not the fields. */
struct node {
    struct core core;
    struct peers peers;
    struct pacer builds; /* of views and of gossip plans */

    struct relay_chooser relay_chooser;
    struct forwarding forwarding;
    struct updates updates;
    struct spreading spreading;
    struct agreement agreement;
    struct linking linking;
    struct gossiping gossiping;
    struct jobs jobs;
    struct queries queries;
    struct live live;
};

/* Holds `data`, and what was stored before the start; either of those two may be NULL. */
struct node *node_new(const struct node_io *io, struct member_data *data, struct result *stored,
                      const struct live_state *live_state);
/* Goes on with newly read files. The member's name must not change. If their roster store has
 * `changed`, it must have been written, here as for node_new. */
void node_reload(struct node *node, struct member_data *data);
/* Fails what was asked of the node, and starts nothing more. Free it once all its work has
 * finished. */
void node_stop(struct node *node);
void node_free(struct node *node);

/* When node_poll is next needed. */
double node_deadline(const struct node *node);
void node_poll(struct node *node);

/* Sets `reply` to what must go back to the datagram's source, or empties it. */
void node_datagram(struct node *node, const uint8_t *bytes, size_t size, struct buffer *reply);
/* A session has begun, whoever called. */
void node_peer_up(struct node *node, uint64_t member, struct session_way way);
/* A session has ended, or a call has failed. */
void node_peer_down(struct node *node, uint64_t member, const char *reason);
/* A part of a long message has come, so the member is alive. */
void node_peer_heard(struct node *node, uint64_t member);
void node_message(struct node *node, uint64_t member, uint8_t type, struct blob *message);

/* A visit (common/session/visits.h) has begun, or has brought a message. */
void node_visit(struct node *node, const struct visitor *visitor);
void node_visitor_message(struct node *node, const struct visitor *visitor, uint8_t type,
                          const struct blob *message);

/* See invitations_make. */
bool node_invite(struct node *node, const cJSON *entry, double seconds, struct buffer *token,
                 int64_t *expires, struct error *error);
/* A number that changes with the roster store. Files that were read under another are out of date.
 */
uint64_t node_roster_generation(const struct node *node);

/* Requests wait their turn. These fail only if too many are waiting, or if a job is to leave out
 * a member that does not exist. */
bool node_lead(struct node *node, const struct job_request *request, struct job_listener *listener,
               struct error *error);
bool node_query(struct node *node, const struct query_request *request,
                struct query_listener *listener, struct error *error);

/* Ends the job that the member is in. Returns its leader's name and its kind, or NULL if there is
 * none. */
const char *node_cancel(struct node *node, enum job_kind *kind);

const struct member_data *node_member_data(const struct node *node);
/* The published result, and the latest view; either may be NULL. Hold them to keep them. */
struct result *node_result(const struct node *node);
struct view *node_view(const struct node *node);
/* The view that gossip runs on, with ψ. Free it with snapshot_free. */
struct snapshot node_snapshot(const struct node *node);
const struct counters *node_counters(const struct node *node);
/* Whether all our links are settled with their owners, and gossip runs on them. If not, adds the
 * names of the members that are waited for to `waiting`, unless that is NULL. */
bool node_linked(const struct node *node, struct buffer *waiting);
/* See live_is_settled. */
bool node_settled(const struct node *node, struct error *waiting);
