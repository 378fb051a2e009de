/* The leader's checks that no member takes more rank than is its due. The formula is in
 * common/rank/audit.h; this feeds it from the reports and the signed receipts. */
#pragma once

#include "common/node/job/attempt.h"

/* Checks the pages and the teleport share in a participant's latest report against the roster. */
bool audit_claims(const struct attempt *attempt, const struct participant *participant,
                  struct error *error);
/* Checks every participant's books for the best round. It verifies signatures, so it runs off the
 * event loop. `*culprit` gets a name from the attempt's roster only if a failure is proven against
 * that member. */
bool audit_attempt(const struct attempt *attempt, const char **culprit, struct error *error);
