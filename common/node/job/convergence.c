#include "common/node/job/convergence.h"

#include <assert.h>

enum {
    /* After this many rounds without a better bound, as many plain steps are taken. Those always
     * shrink the residual. */
    MIXING_PATIENCE = 6,
    /* After this many without a better bound, rounding or a faulty member is in the way. */
    PATIENCE = 40,
};
/* Each local solve leaves at most this share of the last residual. Solving so well pays, since a
 * round of messages costs more than many sweeps do. */
#define INNER_SHARE 1e-3

bool convergence_round(struct attempt *attempt)
{
    struct convergence *convergence = &attempt->convergence;
    enum job_kind kind = attempt->asked.kind;
    struct summary whole = {.stage = kind == JOB_REFINE ? STAGE_EXACT : STAGE_ONESHOT};
    double products[MIXING_DEPTH] = {0};
    assert(convergence->round >= 1 && attempt->unanswered == 0);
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
    /* The first round of a one-shot phase is about x̄, so it proves nothing of x′. */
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

/* The name of the member with the largest residual in the best round. */
static const char *largest_residual(const struct attempt *attempt)
{
    const struct participant *largest = attempt->participants;
    for (uint32_t i = 1; i < attempt->count; i++)
        if (sum_value(attempt->participants[i].best.certificate.residual) >
            sum_value(largest->best.certificate.residual))
            largest = &attempt->participants[i];
    return attempt_member(attempt, largest)->name;
}

/* Whether more rounds are of no use, or not allowed. If so, the attempt's `error` says why. */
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
        (convergence->short_of_tolerance = is_hopeless(attempt)))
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
