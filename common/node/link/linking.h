/* The linking protocol, by which members learn where their links to each other lead.
 *
 * A member sends each owner a LINKS statement with the names that it links to, and the owner's
 * ANSWER says which of them exist. Each statement replaces the last of its type. From the latest
 * ones the member builds its view (view.h), which in turn says what it has to state. So start
 * order, restarts and reloads need no special cases. */
#pragma once

#include "common/node/core/pacer.h"
#include "common/node/core/peers.h"
#include "common/node/link/view.h"

/* Statements come in bursts. Waiting this many seconds lets one build serve for all of them. */
#define STATEMENT_BURST_TIME 0.01

struct linking {
    struct core *core;
    struct peers *peers;
    struct pacer *pacer;
    size_t record_key;
    void (*on_view)(struct linking *linking); /* told of each new view */

    struct view *view; /* the latest; NULL until the first is built */
    bool stale;        /* something has been read or heard since its build began */
    bool building;
};

void linking_init(struct linking *linking, struct peers *peers, struct pacer *pacer,
                  void (*on_view)(struct linking *linking));
void linking_free(struct linking *linking);

/* Has the view built again soon. */
void linking_refresh(struct linking *linking);
/* Starts a build if one is needed. Call it when the pacer's timer fires. */
void linking_poll(struct linking *linking);
void linking_peer_up(struct linking *linking, struct peer *peer);
/* Takes a LINKS or an ANSWER. */
void linking_message(struct linking *linking, struct peer *peer, uint8_t type,
                     struct blob *message);
/* Drops all that the peer has stated. The caller must refresh the view. */
void linking_forget(struct linking *linking, struct peer *peer);
/* What the peer has stated, for the caller to release. */
struct peer_statements linking_statements(const struct linking *linking, const struct peer *peer);
/* Holds statements that were stored before a restart. Call it before the first view is built. */
void linking_restore(struct linking *linking, struct peer *peer, struct peer_statements statements);

/* Whether the view takes in all that has been read and heard. */
bool linking_is_current(const struct linking *linking);
/* Whether the view lacks an answer from a neighbour that may well send it soon. */
bool linking_expects_answers(const struct linking *linking);
/* Whether the peer has yet to answer our links, or to say whether it has any to us. */
bool linking_waits_for(const struct linking *linking, const struct peer *peer);
/* How often the peer's LINKS or ANSWER has changed. */
uint64_t linking_changes(const struct linking *linking, const struct peer *peer);

/* Sends a statement, unless it is NULL or has the bytes of `*told`; then keeps it in `*told`. */
void linking_tell(const struct linking *linking, struct peer *peer, uint8_t type,
                  struct blob **told, struct blob *statement);
