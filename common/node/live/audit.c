#include "common/node/live/audit.h"

#include <math.h>

bool live_audit_receipt(const struct summary_entry *sender, const struct flow_receipt *held)
{
    if (!sender->sent.series || sender->sent.series != held->version.series)
        return true;
    double gap =
        certificate_flow_gap(sender->sent.odometer, held->version.odometer, sender->held_back);
    return fabs(held->total - sender->due) <= gap + 1e-9 * (gap + held->total + sender->due);
}

static bool check_books(const struct live_summary *summary, double damping, struct error *error)
{
    /* No drift is excused, since a summary is of a solution. */
    struct books books = {sum_value(summary->certificate.total), .leaked = summary->leaked,
                          .share = summary->share};
    for (uint32_t i = 0; i < summary->count; i++) {
        books.sent += summary->entries[i].due;
        books.received += summary->entries[i].held.total;
    }
    return audit_books(&books, damping, error);
}

static bool check_entry(const struct live_summary *summary, const struct evidence *evidence,
                        const struct identity *identity, struct error *error)
{
    const struct summary_entry *entry = live_summary_entry(summary, evidence->neighbour);
    uint32_t neighbour = roster_find(identity->roster, evidence->neighbour);
    if (!entry || neighbour == NONE)
        return true;
    const char *name = identity->roster->members[neighbour].name;
    if (evidence->receipt.version.series != 0)
        return live_audit_receipt(entry, &evidence->receipt) ||
               !flow_receipt_verify(&evidence->receipt, identity, summary->member, entry->id) ||
               FAIL(error, "it sent %.6g to member \"%s\", and accounts for %.6g",
                    evidence->receipt.total, name, entry->due);
    /* By other keys than ours the receipt may well be genuine. */
    return entry->held.total == 0 || !live_summary_vouches_by(summary, identity->roster) ||
           flow_receipt_verify(&entry->held, identity, entry->id, summary->member) ||
           FAIL(error, "it shows a forged receipt from member \"%s\"", name);
}

bool live_audit(const struct live_summary *summary, const struct evidence *evidence,
                uint64_t linked_names, const struct identity *identity,
                struct audit_finding *finding)
{
    const struct roster *roster = identity->roster;
    const struct member *member = &roster->members[roster_find(roster, summary->member)];
    *finding = (struct audit_finding){.name = member->name, .proven = true};
    if (!check_books(summary, roster->damping, &finding->error) ||
        !check_entry(summary, evidence, identity, &finding->error))
        return false;
    finding->proven = false; /* it may have another roster */
    return audit_claims(&(struct claims){summary->pages, summary->files, linked_names,
                                         summary->share, member->max_pages, member->teleport},
                        &finding->error);
}
