/* The leader's arithmetic: the bound, the next step, and the audit. It sees a few numbers for each
 * member, and never a page. */
#include "common/node/job/leader.h"

#include <inttypes.h>

#include "common/rank/audit.h"

enum {
    /* After this many rounds without a better bound, as many plain steps are taken. Those always
     * shrink the residual. */
    MIXING_PATIENCE = 6,
    /* After this many, rounding or a faulty member is in the way. */
    PATIENCE = 40,
};
/* Local solves leave this share of the last residual. Rounds cost more than sweeps do. */
#define INNER_SHARE 1e-3

static const struct member *member_of(const struct attempt *attempt, const struct seat *seat)
{
    const struct roster *roster = home_roster(attempt->home);
    return &roster->members[roster_find(roster, seat->peer->id)];
}

bool tally_round(struct attempt *attempt)
{
    struct tally *tally = &attempt->tally;
    enum job_kind kind = attempt->asked.kind;
    struct summary whole = {.stage = kind == JOB_REFINE ? STAGE_EXACT : STAGE_ONESHOT};
    double products[MIXING_DEPTH] = {0};
    tally->certificate = (struct certificate){0};
    for (uint32_t i = 0; i < attempt->count; i++) {
        const struct report *report = &attempt->seats[i].report;
        certificate_add(&tally->certificate, &report->certificate);
        for (uint32_t k = 0; k < report->product_count; k++)
            products[k] += report->products[k];
        whole.pages += report->pages;
        whole.links += report->links;
        whole.groups += report->groups;
        whole.negative += report->negative;
        whole.bytes += report->bytes;
    }
    if (kind == JOB_REFINE && tally->round > 1)
        mixing_add_round(&tally->products, products);
    tally->bound = whole.bound =
        kind == JOB_REFINE || tally->round > 1
            ? certificate_bound(&tally->certificate, home_roster(attempt->home)->damping)
            : INFINITY;

    bool best =
        kind != JOB_REFINE || tally->round == 1 || whole.bound < tally->heading.summary.bound;
    if (best) {
        tally->best_round = tally->round;
        tally->heading.summary = whole;
        tally->heading.total = sum_value(tally->certificate.total);
        for (uint32_t i = 0; i < attempt->count; i++)
            attempt->seats[i].best = attempt->seats[i].report;
    }
    tally->heading.summary.rounds = tally->round;
    tally->heading.summary.bytes = whole.bytes;
    return best;
}

static const char *largest_residual(const struct attempt *attempt)
{
    const struct seat *largest = attempt->seats;
    for (uint32_t i = 1; i < attempt->count; i++)
        if (sum_value(attempt->seats[i].best.certificate.residual) >
            sum_value(largest->best.certificate.residual))
            largest = &attempt->seats[i];
    return member_of(attempt, largest)->name;
}

static bool is_hopeless(struct attempt *attempt)
{
    const struct tally *tally = &attempt->tally;
    struct error *why = &attempt->error;
    if (certificate_at_floor(&tally->certificate))
        error_format(why, "it is below what doubles can certify; raise --tolerance");
    else if (tally->round >= attempt->asked.round_limit)
        error_format(why, "the round limit came first; raise --max-rounds");
    else if (tally->round - tally->best_round >= PATIENCE)
        error_format(why, "the bound stopped falling, and most of what is left is at member \"%s\"",
                     largest_residual(attempt));
    else
        return false;
    error_prepend(why, "the tolerance %g was not reached", attempt->asked.tolerance);
    return true;
}

bool tally_next_step(struct attempt *attempt, struct order *step)
{
    struct tally *tally = &attempt->tally;
    if (attempt->asked.kind != JOB_REFINE)
        return attempt->asked.kind == JOB_CERTIFY && tally->round == 1;
    if (tally->bound <= attempt->asked.tolerance ||
        (attempt->short_of_tolerance = is_hopeless(attempt)))
        return false;

    if (tally->round - tally->best_round == MIXING_PATIENCE)
        tally->plain_until = tally->round + MIXING_PATIENCE;
    if (tally->round < tally->plain_until)
        tally->products.count = 0;
    step->coefficient_count = mixing_solve(&tally->products, step->coefficients);

    double total = sum_value(tally->certificate.total);
    double left = total > 0 ? sum_value(tally->certificate.residual) / total : 1;
    double goal =
        certificate_residual_for(attempt->asked.tolerance, home_roster(attempt->home)->damping, 1);
    step->accuracy = MIN(MAX(INNER_SHARE * left, goal / 100), INNER_SHARE);
    return true;
}

bool tally_check_claims(const struct attempt *attempt, const struct seat *seat, struct error *error)
{
    const struct member *member = member_of(attempt, seat);
    const struct report *report = &seat->report;
    double share = member->teleport >= 0 ? member->teleport : report->pages;
    if (member->max_pages && report->pages > member->max_pages)
        return FAIL(error, "it has %u pages, and the roster here allows it %" PRIu64, report->pages,
                    member->max_pages);
    if (report->share > share)
        return FAIL(error, "it takes a teleport share of %g, and the roster here gives it %g",
                    report->share, share);
    return true;
}

static bool enter_receipts(struct attempt *attempt, const struct seat *seat, struct books *books)
{
    const struct roster *roster = home_roster(attempt->home);
    struct books *own = &books[roster_find(roster, seat->peer->id)];
    for (uint32_t i = 0; i < seat->receipt_count; i++) {
        const struct receipt *receipt = &seat->receipts[i];
        /* This is no proof against the member: the sender may have signed with a key that is in the
         * member's roster and not yet in ours. */
        if (receipt->sender == seat->peer->id ||
            !receipt_verify(receipt, &attempt->home->identity, attempt->job,
                            attempt->tally.best_round, seat->peer->id))
            return FAIL(&attempt->error,
                        "member \"%s\": it showed a receipt that is forged, or signed with a key "
                        "that is not in the roster here",
                        member_of(attempt, seat)->name);
        own->received += receipt->total;
        books[roster_find(roster, receipt->sender)].sent += receipt->total;
    }
    return true;
}

bool tally_audit(struct attempt *attempt)
{
    const struct roster *roster = home_roster(attempt->home);
    struct books *books = NEW(struct books, roster->count);
    bool ok = true;
    for (uint32_t i = 0; ok && i < attempt->count; i++)
        ok = enter_receipts(attempt, &attempt->seats[i], books);
    for (uint32_t i = 0; ok && i < attempt->count; i++) {
        const struct seat *seat = &attempt->seats[i];
        struct books *own = &books[roster_find(roster, seat->peer->id)];
        own->total = sum_value(seat->best.certificate.total);
        own->drift = sum_value(seat->best.certificate.drift);
        own->leaked = seat->best.leaked;
        own->share = seat->best.share;
        ok = audit_books(own, roster->damping, &attempt->error);
        attempt->culprit = ok ? NULL : member_of(attempt, seat)->name;
    }
    free(books);
    return ok;
}
