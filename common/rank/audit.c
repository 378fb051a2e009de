#include "common/rank/audit.h"

#include <assert.h>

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
