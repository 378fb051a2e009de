/* The answers that say where rank comes from, and where it goes.
 *
 * Both run on a worker thread, and need a listing that has a view and a result. They write all of
 * the answer, and leave its last line open. */
#pragma once

#include "daemon/control/listing.h"

/* Answers `explain`: what the links and the other members add to the rank of `listing->page`. */
void explain_page(struct listing *listing);
/* Answers `flows`: the rank that flows along links out of and into each of this member's sites. */
void explain_flows(struct listing *listing);
