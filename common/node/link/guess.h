/* Carries what is known of page values over to a view, by the pages' names. */
#pragma once

#include "common/node/link/view.h"

/* ψ at one moment. A zeroed one knows nothing. */
struct snapshot {
    struct view *view;
    double *psi; /* by that view's groups */
};

void snapshot_free(struct snapshot *snapshot);

/* A value for each of the view's pages, for the caller to free: from `ranks` if that isn't NULL and
 * has the page, or else its group's mean in the snapshot, or else its teleport share. None is
 * negative or above VALUE_CEILING. */
double *guess_values(const struct view *view, const struct result *ranks,
                     const struct snapshot *snapshot);
