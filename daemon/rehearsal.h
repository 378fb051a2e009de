/* A rehearsal shows, before a reload takes effect, that there is memory for what the node will do
 * with the new files: build a view and a gossip plan, while the old ones are still in use. */
#pragma once

#include "common/node/link/view.h"
#include "common/result/result.h"

/* Call it inside the attempt (common/base/attempt.h) that has made `data`. If the memory is not
 * there, that attempt is abandoned. `view` and `ranks` are the node's present ones, and are only
 * read; either may be NULL. */
void rehearse_reload(struct member_data *data, const struct view *view, const struct result *ranks);
