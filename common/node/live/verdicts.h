/* Sets aside the members that fail the audit.
 *
 * Whoever finds a fault, or gets evidence of one, audits it, sets the member aside, and passes the
 * evidence on. A verdict lapses after a while, unless the member's latest summary still fails, or
 * it is away. */
#pragma once

#include "common/node/live/audit.h"
#include "common/node/live/solving.h"

struct verdict {
    struct peer *peer;
    double until;
    bool in_force;
    bool was_lifted; /* early, which can happen only once */
    bool proven;     /* as in struct audit_finding */
    bool reviewed;   /* the member's latest summary has been audited, as `until` drew near */
    char *reason;
    uint64_t serial; /* of the summary in the evidence */
    struct evidence evidence;
};

struct verdicts {
    struct attendance *attendance;
    struct solving *solving;
    struct verdict *all;
    size_t count, capacity;
    uint64_t changes; /* of who is set aside */
};

void verdicts_init(struct verdicts *verdicts, struct solving *solving);
void verdicts_free(struct verdicts *verdicts);

/* Audits the evidence, whose `seconds` may be INFINITY. Returns whether that sets a member aside
 * that was not before. */
bool verdicts_judge(struct verdicts *verdicts, const struct evidence *evidence);
/* Takes an EVIDENCE. */
void verdicts_message(struct verdicts *verdicts, const struct blob *message);
/* Audits the summary that the peer has sent, and our latest flow from it. */
void verdicts_inspect(struct verdicts *verdicts, struct peer *peer);
/* Sends all evidence to a member that has just made us its keeper. */
void verdicts_tell(const struct verdicts *verdicts, struct peer *peer);
/* Audits all evidence again, since the roster may have changed. */
void verdicts_review(struct verdicts *verdicts);
void verdicts_poll(struct verdicts *verdicts);
/* The verdict in force against the peer, or NULL. */
const struct verdict *verdict_on(const struct verdicts *verdicts, const struct peer *peer);
