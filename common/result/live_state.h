/* The live state is what lets live ranks go on after a restart while other members are away: the
 * last messages that have passed between us and each of them. This is the format of live.state, the
 * file that keeps it, inside an envelope (envelope.h). */
#pragma once

#include "common/wire/codec.h"

enum {
    LIVE_STATE_VERSION = 1
};

/* Whether a member takes part in live ranks, as its last PING said. */
enum live_mode {
    LIVE_UNKNOWN = 0,
    LIVE_ON = 1,
    LIVE_OFF = 2,
    LIVE_TOO_OLD = 3, /* it runs release 0.1 */
};

enum stored_message {
    STORED_LINKS,    /* its LINKS */
    STORED_ANSWER,   /* its ANSWER */
    STORED_ANSWERED, /* our last LINKS that it has answered */
    STORED_HELD,     /* its FLOW that we compute with */
    STORED_PAGES,    /* the names of the pages that this flow is for, each with a NUL */
    STORED_SENT,     /* our last FLOW to it */
    STORED_SUMMARY,  /* its SUMMARY */
    STORED_MESSAGES,
};

struct stored_member {
    uint64_t id;
    uint8_t mode;                           /* enum live_mode */
    int64_t absent_since;                   /* see peer_absent_since */
    struct blob *messages[STORED_MESSAGES]; /* held; any may be NULL */
};

/* A zeroed one is empty. */
struct live_state {
    uint64_t federation, member; /* the ids of its owner */
    uint64_t settings;           /* the roster's settings_digest */
    uint64_t serial;             /* of the owner's last summary */
    uint32_t count;
    struct stored_member *members;
};

/* Replaces `out` by the file's content. */
void live_state_write(const struct live_state *state, struct buffer *out);
/* Fails, and leaves the state empty, if the bytes are damaged or of an unknown version. */
bool live_state_read(struct live_state *state, const void *bytes, size_t size, struct error *error);
void live_state_free(struct live_state *state);
