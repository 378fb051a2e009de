/* Builds a view. This takes time in proportion to the links, so it runs off the event loop. */
#pragma once

#include "common/node/link/view.h"
#include "common/result/result.h"

/* Takes over `received`. `ranks` may be NULL; it is for dividing groups by κ. */
struct view *view_build(struct member_data *data, struct peer_statements *received, size_t count,
                        const struct result *ranks);
/* The view as it is without the neighbours that take no part. The caller releases it. */
struct view *view_for_lineup(struct view *view, const struct lineup *lineup,
                             const struct result *ranks);
