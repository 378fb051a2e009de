#include "common/node/live/count.h"

#include <inttypes.h>
#include <math.h>

#include "common/base/digest.h"
#include "common/base/text.h"

/* A flow is in excess if it is more than its sender accounts for by this share of that, and by this
 * share of the sender's total. Less may well be held back, and counts in the bound like any gap. */
#define EXCESS_SHARE 0.01
#define EXCESS_TOTAL_SHARE 1e-6

struct sheet {
    struct count *count;
    const struct roster *roster;
    struct live_summary *summaries; /* by the roster; zeroed for a member that has no part */
    uint64_t *linked_names;         /* likewise; as in struct claims */
    bool *at_fault;                 /* likewise */
    struct certificate certificate;
    struct error unproven, unaudited; /* the first reason of each kind, or "" */
};

static bool has_part(const struct sheet *sheet, uint32_t member)
{
    return member != NONE && sheet->summaries[member].member != 0;
}

static const char *name_of(const struct sheet *sheet, uint32_t member)
{
    return member == NONE ? "(not in the roster)" : sheet->roster->members[member].name;
}

#define GIVE_REASON(reason, ...) ((reason)->text[0] ? (void)0 : error_format(reason, __VA_ARGS__))

static void read_summaries(struct sheet *sheet)
{
    const struct roster *roster = sheet->roster;
    struct count *count = sheet->count;
    for (uint32_t k = 0; k < roster->count; k++) {
        const struct count_member *member = &count->members[k];
        struct live_summary *summary = &sheet->summaries[k];
        count->tally.at_rest &= !member->expected;
        count->fingerprint += fingerprint_add(member->digest, member->present);
        if (member->set_aside || !live_summary_read(summary, member->message))
            continue;
        if (summary->terms != roster->terms_digest) {
            GIVE_REASON(&sheet->unproven,
                        "member \"%s\" has computed by another roster than member \"%s\"%s",
                        name_of(sheet, k), name_of(sheet, count->data->identity.self),
                        member->present ? "" : ", and is away");
            count->tally.at_rest &= k != count->data->identity.self;
        }
        for (uint32_t i = 0; i < summary->count; i++) {
            uint32_t owner = roster_find(roster, summary->entries[i].id);
            if (owner != NONE)
                sheet->linked_names[owner] += summary->entries[i].asked;
        }
    }
}

/* Audits a member. `neighbour` and `receipt` are as in struct evidence. */
static void audit_member(struct sheet *sheet, uint32_t k, uint64_t neighbour,
                         struct flow_receipt receipt)
{
    struct count *count = sheet->count;
    struct evidence evidence = {INFINITY, count->members[k].message, neighbour, receipt};
    struct audit_finding finding;
    if (sheet->at_fault[k] || live_audit(&sheet->summaries[k], &evidence, sheet->linked_names[k],
                                         &count->data->identity, &finding))
        return;
    sheet->at_fault[k] = true;
    GROW(count->faults, count->fault_capacity, count->fault_count + 1);
    count->faults[count->fault_count++] = evidence;
    GIVE_REASON(&sheet->unaudited, "member \"%s\": %.700s", finding.name, finding.error.text);
    GIVE_REASON(&sheet->unproven, "the numbers of member \"%s\" don't pass the audit",
                finding.name);
}

static void add_excess(struct count_member *recipient, uint64_t sender, double due)
{
    GROW(recipient->excesses, recipient->excess_capacity, recipient->excess_count + 1);
    recipient->excesses[recipient->excess_count++] = (struct flow_excess){sender, due};
}

/* Holds what member k says that it has from `sender` against the sender's own entry, `stated`.
 * Returns whether the two can both be true. */
static bool audit_flow(struct sheet *sheet, uint32_t k, const struct summary_entry *entry,
                       uint32_t sender, const struct summary_entry *stated)
{
    double due = stated ? stated->due : 0;
    bool contradicts = stated && !live_audit_receipt(stated, &entry->held);
    bool exceeds = entry->held.total >
                   (1 + EXCESS_SHARE) * due +
                       EXCESS_TOTAL_SHARE * sum_value(sheet->summaries[sender].certificate.total);
    /* A receipt that the sender's summary bears out needs no check of its signature. */
    if (!contradicts && !exceeds)
        return true;
    if (!flow_receipt_verify(&entry->held, &sheet->count->data->identity, entry->id,
                             sheet->roster->members[k].id)) {
        audit_member(sheet, k, entry->id, (struct flow_receipt){0});
        GIVE_REASON(
            &sheet->unaudited,
            "member \"%s\" holds a flow that member \"%s\" does not account for, signed by a "
            "key that is not in the roster",
            name_of(sheet, k), name_of(sheet, sender));
    } else if (contradicts) {
        audit_member(sheet, sender, stated->id, entry->held);
    }
    if (exceeds)
        add_excess(&sheet->count->members[k], entry->id, due);
    return !contradicts;
}

/* Counts an entry of member k about a member that has no part in the tally. */
static void count_outsider(struct sheet *sheet, uint32_t k, const struct summary_entry *entry,
                           uint32_t other)
{
    const struct count_member *members = sheet->count->members;
    bool set_aside = other != NONE && members[other].set_aside;
    if (entry->state == LINK_LEFT_OUT)
        return;
    sheet->count->tally.at_rest &=
        !(members[k].present &&
          (set_aside || (other != NONE && entry->in_touch && !sheet->count->overdue)));
    GIVE_REASON(&sheet->unproven, "member \"%s\" still counts the links of member \"%s\", %s",
                name_of(sheet, k), name_of(sheet, other),
                set_aside ? "which is set aside" : "of which there is no summary");
    /* A sender that is there, and gives no account of its flows, may be minting them. */
    if (entry->held.total > 0 && entry->in_touch)
        add_excess(&sheet->count->members[k], entry->id, 0);
    if (entry->held.total > 0)
        GIVE_REASON(&sheet->unaudited, "nothing accounts for the flows of member \"%s\"",
                    name_of(sheet, other));
}

/* Counts the flow that member k has from `other`, which has a part too. */
static void count_pair(struct sheet *sheet, uint32_t k, const struct summary_entry *entry,
                       uint32_t other)
{
    const struct count_member *members = sheet->count->members;
    const struct summary_entry *stated =
        live_summary_entry(&sheet->summaries[other], sheet->roster->members[k].id);
    bool settled = stated && entry->state == LINK_SETTLED && stated->state == LINK_SETTLED &&
                   entry->pair == stated->pair;
    bool comparable =
        settled && stated->sent.series && stated->sent.series == entry->held.version.series;
    bool arrived = comparable && stated->sent.odometer == entry->held.version.odometer;
    bool talking = (members[k].present && entry->in_touch) ||
                   (stated && members[other].present && stated->in_touch);
    bool awaited = !sheet->count->overdue || (members[k].present && members[other].present);
    sheet->count->tally.at_rest &= arrived || !talking || !awaited;
    bool consistent = audit_flow(sheet, k, entry, other, stated);
    if (!settled) {
        uint32_t away = members[k].present ? other : k;
        GIVE_REASON(&sheet->unproven,
                    "the links between members \"%s\" and \"%s\" are not settled%s",
                    name_of(sheet, away == k ? other : k), name_of(sheet, away),
                    members[away].present ? "" : ", since the latter is away");
        return;
    }
    /* Flows are not negative, so if nothing else is known, they differ by no more than both. */
    double gap = stated->due + entry->held.total;
    if (comparable && consistent)
        gap = MIN(gap, certificate_flow_gap(stated->sent.odometer, entry->held.version.odometer,
                                            stated->held_back));
    certificate_add_gap(&sheet->certificate, sheet->roster->damping, gap);
}

static void count_member(struct sheet *sheet, uint32_t k)
{
    const struct live_summary *summary = &sheet->summaries[k];
    struct result_header *header = &sheet->count->tally.header;
    header->members++;
    header->summary.pages += summary->pages;
    header->summary.links += summary->links;
    header->summary.groups += summary->groups;
    certificate_add(&sheet->certificate, &summary->certificate);
    audit_member(sheet, k, 0, (struct flow_receipt){0});
    for (uint32_t i = 0; i < summary->count; i++) {
        uint32_t other = roster_find(sheet->roster, summary->entries[i].id);
        if (has_part(sheet, other))
            count_pair(sheet, k, &summary->entries[i], other);
        else
            count_outsider(sheet, k, &summary->entries[i], other);
    }
}

/* Whether the members serve a job's result that nothing has overtaken. */
static bool job_stands(const struct sheet *sheet)
{
    struct count *count = sheet->count;
    const struct live_summary *first = NULL;
    uint32_t serving = 0;
    bool others_changed = false;
    for (uint32_t k = 0; k < sheet->roster->count; k++) {
        const struct count_member *member = &count->members[k];
        const struct live_summary *summary = &sheet->summaries[k];
        if (!first && member->present && summary->job && !summary->outdated)
            first = summary;
    }
    for (uint32_t k = 0; first && k < sheet->roster->count; k++) {
        const struct count_member *member = &count->members[k];
        const struct live_summary *summary = &sheet->summaries[k];
        if (summary->job == first->job && summary->outdated)
            return false;
        serving += summary->job == first->job;
        others_changed |=
            member->present && summary->job != first->job && member->digest != member->published;
    }
    count->job_in_doubt = first && (serving < first->job_members || others_changed);
    return first && (!count->job_in_doubt || count->patient);
}

/* Fills in who has no part, and who is stood in for. */
static void list_members(const struct sheet *sheet)
{
    struct tally *tally = &sheet->count->tally;
    struct result_header *header = &tally->header;
    struct buffer absent = {0}, away = {0}, set_aside = {0}, not_live = {0};
    tally->left_out = NEW(uint64_t, sheet->roster->count - header->members);
    for (uint32_t k = 0; k < sheet->roster->count; k++) {
        const struct count_member *member = &sheet->count->members[k];
        if (member->outside)
            name_list_add(&not_live, name_of(sheet, k));
        if (member->set_aside)
            name_list_add(&set_aside, name_of(sheet, k));
        if (!has_part(sheet, k)) {
            tally->left_out[tally->left_out_count++] = sheet->roster->members[k].id;
            name_list_add(&absent, name_of(sheet, k));
        } else if (!member->present) {
            char *word = text_format("%s@%" PRId64, name_of(sheet, k), member->absent_since);
            header->away_count++;
            name_list_add(&away, word);
            free(word);
        }
    }
    header->absent_count = tally->left_out_count;
    header->absent = absent.data;
    header->away = away.data;
    header->set_aside = set_aside.data;
    header->unproven = sheet->unproven.text;
    header->unaudited = sheet->unaudited.text;
    result_header_copy_texts(header);
    tally->not_live = text_copy(buffer_text(&not_live));
    buffer_free(&absent);
    buffer_free(&away);
    buffer_free(&set_aside);
    buffer_free(&not_live);
}

static void conclude(struct sheet *sheet)
{
    struct count *count = sheet->count;
    struct tally *tally = &count->tally;
    struct result_header *header = &tally->header;
    header->total = sum_value(sheet->certificate.total);
    header->summary.bound = sheet->unproven.text[0]
                                ? INFINITY
                                : certificate_bound(&sheet->certificate, sheet->roster->damping);
    list_members(sheet);
    tally->outcome = tally->not_live[0]     ? TALLY_NOT_ALL_LIVE
                     : job_stands(sheet)    ? TALLY_JOB_STANDS
                     : !(header->total > 0) ? TALLY_NO_RANKS
                                            : TALLY_PUBLISH;
    struct buffer out = {0};
    struct codec codec = codec_writing(&out);
    code_tally(&codec, tally);
    count->fingerprint += short_digest(out.data, out.size);
    buffer_free(&out);
}

void count_run(struct count *count)
{
    const struct roster *roster = member_data_roster(count->data);
    struct sheet sheet = {count, roster, NEW(struct live_summary, roster->count),
                          NEW(uint64_t, roster->count), .at_fault = NEW(bool, roster->count)};
    count->tally =
        (struct tally){.at_rest = true, .header = {.summary.stage = STAGE_EXACT, .live = true}};
    read_summaries(&sheet);
    for (uint32_t k = 0; k < roster->count; k++)
        if (has_part(&sheet, k))
            count_member(&sheet, k);
    conclude(&sheet);
    for (uint32_t k = 0; k < roster->count; k++)
        live_summary_free(&sheet.summaries[k]);
    free(sheet.summaries);
    free(sheet.linked_names);
    free(sheet.at_fault);
}

void count_free(struct count *count)
{
    if (!count)
        return;
    for (uint32_t k = 0; k < member_data_roster(count->data)->count; k++) {
        blob_release(count->members[k].message);
        free(count->members[k].excesses);
    }
    result_header_free_texts(&count->tally.header);
    free(count->tally.left_out);
    free((void *)count->tally.not_live);
    member_data_release(count->data);
    free(count->members);
    free(count->faults);
    free(count);
}
