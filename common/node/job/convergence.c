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

static const struct member *member_of(const struct attempt *attempt,
                                      const struct participant *participant)
{
    const struct roster *roster = member_data_roster(attempt->data);
    return &roster->members[roster_find(roster, participant->peer->id)];
}

bool convergence_round(struct attempt *attempt)
{
    struct convergence *convergence = &attempt->convergence;
    enum job_kind kind = attempt->asked.kind;
    struct summary whole = {.stage = kind == JOB_REFINE ? STAGE_EXACT : STAGE_ONESHOT};
    double products[MIXING_DEPTH] = {0};
    convergence->certificate = (struct certificate){0};
    for (uint32_t i = 0; i < attempt->count; i++) {
        const struct round_report *report = &attempt->participants[i].report;
        certificate_add(&convergence->certificate, &report->certificate);
        for (uint32_t k = 0; k < report->product_count; k++)
            products[k] += report->products[k];
        whole.pages += report->pages;
        whole.links += report->links;
        whole.groups += report->groups;
        whole.negative += report->negative;
        whole.bytes += report->bytes;
    }
    if (kind == JOB_REFINE && convergence->round > 1)
        mixing_add_round(&convergence->products, products);
    convergence->bound = whole.bound =
        kind == JOB_REFINE || convergence->round > 1
            ? certificate_bound(&convergence->certificate,
                                member_data_roster(attempt->data)->damping)
            : INFINITY;

    bool best = kind != JOB_REFINE || convergence->round == 1 ||
                whole.bound < convergence->header.summary.bound;
    if (best) {
        convergence->best_round = convergence->round;
        convergence->header.summary = whole;
        convergence->header.total = sum_value(convergence->certificate.total);
        for (uint32_t i = 0; i < attempt->count; i++)
            attempt->participants[i].best = attempt->participants[i].report;
    }
    convergence->header.summary.rounds = convergence->round;
    convergence->header.summary.bytes = whole.bytes;
    return best;
}

static const char *largest_residual(const struct attempt *attempt)
{
    const struct participant *largest = attempt->participants;
    for (uint32_t i = 1; i < attempt->count; i++)
        if (sum_value(attempt->participants[i].best.certificate.residual) >
            sum_value(largest->best.certificate.residual))
            largest = &attempt->participants[i];
    return member_of(attempt, largest)->name;
}

static bool is_hopeless(struct attempt *attempt)
{
    const struct convergence *convergence = &attempt->convergence;
    struct error *why = &attempt->error;
    if (certificate_at_floor(&convergence->certificate))
        error_format(why, "it is below what doubles can certify; raise --tolerance");
    else if (convergence->round >= attempt->asked.round_limit)
        error_format(why, "the round limit came first; raise --max-rounds");
    else if (convergence->round - convergence->best_round >= PATIENCE)
        error_format(why, "the bound stopped falling, and most of what is left is at member \"%s\"",
                     largest_residual(attempt));
    else
        return false;
    error_prepend(why, "the tolerance %g was not reached", attempt->asked.tolerance);
    return true;
}

bool convergence_next_step(struct attempt *attempt, struct job_message *step)
{
    struct convergence *convergence = &attempt->convergence;
    if (attempt->asked.kind != JOB_REFINE)
        return attempt->asked.kind == JOB_CERTIFY && convergence->round == 1;
    if (convergence->bound <= attempt->asked.tolerance ||
        (attempt->short_of_tolerance = is_hopeless(attempt)))
        return false;

    if (convergence->round - convergence->best_round == MIXING_PATIENCE)
        convergence->plain_until = convergence->round + MIXING_PATIENCE;
    if (convergence->round < convergence->plain_until)
        convergence->products.count = 0;
    step->coefficient_count = mixing_solve(&convergence->products, step->coefficients);

    double total = sum_value(convergence->certificate.total);
    double left = total > 0 ? sum_value(convergence->certificate.residual) / total : 1;
    double goal = certificate_residual_for(attempt->asked.tolerance,
                                           member_data_roster(attempt->data)->damping, 1);
    step->accuracy = MIN(MAX(INNER_SHARE * left, goal / 100), INNER_SHARE);
    return true;
}

bool convergence_check_claims(const struct attempt *attempt, const struct participant *participant,
                              struct error *error)
{
    const struct member *member = member_of(attempt, participant);
    const struct round_report *report = &participant->report;
    double share = member->teleport >= 0 ? member->teleport : report->pages;
    if (member->max_pages && report->pages > member->max_pages)
        return FAIL(error, "it has %u pages, and the roster here allows it %" PRIu64, report->pages,
                    member->max_pages);
    if (report->share > share)
        return FAIL(error, "it takes a teleport share of %g, and the roster here gives it %g",
                    report->share, share);
    return true;
}

static bool enter_receipts(struct attempt *attempt, const struct participant *participant,
                           struct books *books)
{
    const struct roster *roster = member_data_roster(attempt->data);
    struct books *own = &books[roster_find(roster, participant->peer->id)];
    for (uint32_t i = 0; i < participant->receipt_count; i++) {
        const struct receipt *receipt = &participant->receipts[i];
        /* This is no proof against the member: the sender may have signed with a key that is in the
         * member's roster and not yet in ours. */
        if (receipt->sender == participant->peer->id ||
            !receipt_verify(receipt, &attempt->data->identity, attempt->job,
                            attempt->convergence.best_round, participant->peer->id))
            return FAIL(&attempt->error,
                        "member \"%s\": it showed a receipt that is forged, or signed with a key "
                        "that is not in the roster here",
                        member_of(attempt, participant)->name);
        own->received += receipt->total;
        books[roster_find(roster, receipt->sender)].sent += receipt->total;
    }
    return true;
}

bool convergence_audit(struct attempt *attempt)
{
    const struct roster *roster = member_data_roster(attempt->data);
    struct books *books = NEW(struct books, roster->count);
    bool ok = true;
    for (uint32_t i = 0; ok && i < attempt->count; i++)
        ok = enter_receipts(attempt, &attempt->participants[i], books);
    for (uint32_t i = 0; ok && i < attempt->count; i++) {
        const struct participant *participant = &attempt->participants[i];
        struct books *own = &books[roster_find(roster, participant->peer->id)];
        own->total = sum_value(participant->best.certificate.total);
        own->drift = sum_value(participant->best.certificate.drift);
        own->leaked = participant->best.leaked;
        own->share = participant->best.share;
        ok = audit_books(own, roster->damping, &attempt->error);
        attempt->culprit = ok ? NULL : member_of(attempt, participant)->name;
    }
    free(books);
    return ok;
}
