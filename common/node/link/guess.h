/* Starting values for a view's pages, from what was known before. Values are carried over by the
 * pages' names, since a new view may number its pages and groups differently. */
#pragma once

#include "common/node/link/view.h"
#include "common/result/result.h"

/* ψ at one moment, with the view that it belongs to. A zeroed one knows nothing. */
struct snapshot {
    struct view *view; /* held */
    double *psi;       /* by that view's groups; not normalised */
};

void snapshot_free(struct snapshot *snapshot);

/* A value for each of the view's pages, for the caller to free. It is the page's value in `ranks`,
 * if that isn't NULL and has the page; or else its group's mean in the snapshot; or else its
 * teleport share. None is negative or above VALUE_CEILING. */
double *guess_values(const struct view *view, const struct result *ranks,
                     const struct snapshot *snapshot);
