#include "common/node/job/audit.h"

bool audit_participant(const struct attempt *attempt, const struct participant *participant,
                       struct error *error)
{
    const struct member *member = attempt_member(attempt, participant);
    const struct round_report *report = &participant->report;
    return audit_claims(&(struct claims){report->pages, participant->files,
                                         participant->linked_names + attempt->unattributed_links,
                                         report->share, member->max_pages, member->teleport},
                        error);
}

/* A receipt that is taken on trust counts against its sender, so that must be audited too. */
static bool is_acceptable(const struct attempt *attempt, const struct receipt *receipt,
                          uint64_t recipient)
{
    if (receipt->sender == recipient)
        return false;
    if (attempt->unsigned_audit)
        return roster_find(member_data_roster(attempt->data), receipt->sender) != NONE &&
               lineup_has(&attempt->selection.lineup, receipt->sender);
    return receipt_verify(receipt, &attempt->data->identity, attempt->job,
                          attempt->convergence.best_round, recipient);
}

/* Enters each of a participant's receipts as received by it, and as sent by its signer. `books`
 * goes by the roster. */
static bool enter_receipts(const struct attempt *attempt, const struct participant *participant,
                           struct books *books, struct error *error)
{
    const struct roster *roster = member_data_roster(attempt->data);
    struct books *own = &books[roster_find(roster, participant->peer->id)];
    for (uint32_t i = 0; i < participant->receipt_count; i++) {
        const struct receipt *receipt = &participant->receipts[i];
        /* This is no proof against the member: the sender may have signed with a key that is in the
         * member's roster and not yet in ours. */
        if (!is_acceptable(attempt, receipt, participant->peer->id))
            return FAIL(error,
                        "member \"%s\": it showed a receipt that is forged, or signed with a key "
                        "that is not in the roster here",
                        attempt_member(attempt, participant)->name);
        own->received += receipt->total;
        books[roster_find(roster, receipt->sender)].sent += receipt->total;
    }
    return true;
}

bool audit_attempt(const struct attempt *attempt, struct audit_finding *finding)
{
    const struct roster *roster = member_data_roster(attempt->data);
    struct books *books = NEW(struct books, roster->count);
    bool ok = true;
    for (uint32_t i = 0; ok && i < attempt->count; i++) {
        finding->name = attempt_member(attempt, &attempt->participants[i])->name;
        ok = enter_receipts(attempt, &attempt->participants[i], books, &finding->error);
    }
    for (uint32_t i = 0; ok && i < attempt->count; i++) {
        const struct participant *participant = &attempt->participants[i];
        struct books *own = &books[roster_find(roster, participant->peer->id)];
        own->total = sum_value(participant->best.certificate.total);
        own->drift = sum_value(participant->best.certificate.drift);
        own->leaked = participant->best.leaked;
        own->share = participant->best.share;
        ok = audit_books(own, roster->damping, &finding->error);
        finding->name = attempt_member(attempt, participant)->name;
        finding->proven = !ok;
    }
    free(books);
    return ok;
}
