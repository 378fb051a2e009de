/* The leader's checks that no member takes more rank than is its due. The formula is in
 * common/rank/audit.h; this feeds it from the reports and the signed receipts. */
#pragma once

#include "common/node/job/attempt.h"
#include "common/rank/audit.h"

/* Checks the pages and the teleport share in a participant's latest report against the roster.
 * Every first report must be in. */
bool audit_participant(const struct attempt *attempt, const struct participant *participant,
                       struct error *error);

/* Checks every participant's books for the best round. It may verify signatures, so it runs off the
 * event loop. The finding, which must be zeroed, means something only if a signed audit fails.
 *
 * Whoever overstates a receipt unbalances its sender's books. So if all books balance, no signature
 * is needed: that only shows which of the two is to blame. */
bool audit_attempt(const struct attempt *attempt, struct audit_finding *finding);
