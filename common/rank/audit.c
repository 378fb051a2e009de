#include "common/rank/audit.h"

#include <assert.h>
#include <inttypes.h>

bool audit_books(const struct books *books, double damping, struct error *error)
{
    assert(damping >= 0 && damping < 1);
    double m = 1 - damping;
    /* A million times the rounding of an honest member's sums. */
    double slack = 1e-9 * (books->total + books->share + books->received);
    double minted = m * (books->total - books->share) + books->drift -
                    damping * (books->received - books->sent - books->leaked);
    if (!(books->sent <= books->total + slack))
        return FAIL(error, "it sent %.6g, though its pages hold only %.6g", books->sent,
                    books->total);
    if (!(minted <= slack))
        return FAIL(error,
                    "%.6g of its rank comes from nowhere: it holds %.6g and sent %.6g, "
                    "having received %.6g and a teleport share of %.6g",
                    minted, books->total, books->sent, books->received, books->share);
    return true;
}

double audit_leaked(const struct shard *shard, const double *values)
{
    struct sum leaked = {0};
    for (uint32_t page = 0; page < shard->pages; page++)
        if (matrix_column_size(&shard->links, page) == 0)
            sum_add(&leaked, values[page]);
    return MAX(sum_value(leaked), 0);
}

bool audit_claims(const struct claims *claims, struct error *error)
{
    double share = claims->roster_share >= 0 ? claims->roster_share : claims->pages;
    if (claims->max_pages &&
        claims->pages > claims->max_pages + MIN(claims->files, claims->linked_names))
        return FAIL(error, "it has %u pages, and the roster here allows it %" PRIu64, claims->pages,
                    claims->max_pages);
    if (claims->share > share)
        return FAIL(error, "it takes a teleport share of %g, and the roster here gives it %g",
                    claims->share, share);
    return true;
}
