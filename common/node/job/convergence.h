/* The leader's arithmetic for each round: the error bound, and whether and how to take another
 * step. It sees a few numbers from each member, and never a page. */
#pragma once

#include "common/node/job/attempt.h"

/* Adds up the participants' reports. Returns whether the round is the best so far. */
bool convergence_round(struct attempt *attempt);
/* Fills in a STEP, or returns false if there should be no more rounds. */
bool convergence_next_step(struct attempt *attempt, struct job_message *step);
