/* The audit of live ranks. The formulas are in common/rank/audit.h; this feeds them from a summary.
 *
 * A member fails only on what it has signed itself, so whoever has the evidence reaches the same
 * finding, and no delay, crash or lie of another can make an honest member fail. */
#pragma once

#include "common/rank/audit.h"
#include "common/wire/live/evidence.h"
#include "common/wire/live/summary.h"

/* Whether a version of the flow that a neighbour holds can be what the sender's entry says of it.
 */
bool live_audit_receipt(const struct summary_entry *sender, const struct flow_receipt *held);
/* Checks the member's books and claims, and the fault that the evidence points to, if any.
 * `summary` is what the evidence holds, and must be of a member of the identity's roster.
 * `linked_names` is as in struct claims. The finding means something only if this fails. */
bool live_audit(const struct live_summary *summary, const struct evidence *evidence,
                uint64_t linked_names, const struct identity *identity,
                struct audit_finding *finding);
