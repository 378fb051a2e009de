/* The answers that take time in proportion to the member's pages or links, and so are written on a
 * worker thread.
 *
 * Both functions take what they need from the node at once, and end the client's answer later. */
#pragma once

#include "daemon/control/control.h"
#include "daemon/control/listing.h"

/* Answers `groups`, `membership`, `broken`, `orphans`, `explain` or `flows`. The request need not
 * outlast this call. */
void long_answer_start(struct loop *loop, const struct node *node, struct client *client,
                       const struct control_request *request);
/* Answers `psi` or `ranks` with the results of the node's query, and frees those. */
void long_answer_start_results(struct loop *loop, const struct node *node, struct client *client,
                               struct query_results *results);
/* Writes the whole answer to the listing's `out`, on the calling thread. */
void long_answer_write(struct listing *listing);
