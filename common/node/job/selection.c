#include "common/node/job/selection.h"

#include "common/wire/result_header.h"

/* The roster of a member that takes part, if its members differ from ours and `seen` lacks it; or
 * NULL. Few rosters are in use at a time, so the walks over them stay few. */
static const struct roster *next_other_roster(const struct agreement *agreement,
                                              const struct lineup *lineup, uint64_t id,
                                              struct names *seen)
{
    const struct roster *theirs = agreement_roster(agreement, peers_get(agreement->peers, id));
    uint32_t known = seen->count;
    if (!theirs || !lineup_has(lineup, id) ||
        theirs->digest == core_roster(agreement->core)->digest)
        return NULL;
    return names_add(seen, (const char *)&theirs->digest, sizeof theirs->digest) == known ? theirs
                                                                                          : NULL;
}

/* In the roster's order, so that of two members who don't know each other, the older one stays. */
static void leave_out_unknown(const struct agreement *agreement, struct lineup *lineup)
{
    const struct roster *ours = core_roster(agreement->core);
    struct names seen = {0};
    for (uint32_t i = 0; i < ours->count; i++) {
        const struct roster *theirs =
            next_other_roster(agreement, lineup, ours->members[i].id, &seen);
        for (uint32_t k = 0; theirs && k < ours->count; k++)
            if (roster_find(theirs, ours->members[k].id) == NONE)
                lineup_list(lineup, ours->members[k].id);
    }
    names_free(&seen);
}

static void add_others_newcomers(const struct agreement *agreement, const struct lineup *lineup,
                                 struct names *absent)
{
    const struct roster *ours = core_roster(agreement->core);
    struct names seen = {0};
    for (uint32_t i = 0; i < ours->count; i++) {
        const struct roster *theirs =
            next_other_roster(agreement, lineup, ours->members[i].id, &seen);
        for (uint32_t k = 0; theirs && k < theirs->count; k++)
            if (roster_find(ours, theirs->members[k].id) == NONE)
                names_add_text(absent, theirs->members[k].name);
    }
    names_free(&seen);
}

struct selection selection_make(const struct agreement *agreement, const struct lineup *without)
{
    const struct roster *roster = core_roster(agreement->core);
    struct selection selection = {0};
    struct names absent = {0};
    for (uint32_t i = 0; i < roster->count; i++)
        if (!lineup_has(without, roster->members[i].id))
            lineup_list(&selection.lineup, roster->members[i].id);
    leave_out_unknown(agreement, &selection.lineup);
    for (uint32_t i = 0; i < roster->count; i++) {
        const struct member *member = &roster->members[i];
        const struct peer *peer = peers_get(agreement->peers, member->id);
        if (lineup_has(&selection.lineup, member->id) && peer->state != PEER_UP) {
            lineup_list(&selection.lineup, member->id);
            name_list_add(&selection.missing_names, member->name);
            if (selection.missing_count++ == 0)
                selection.first_missing = peer;
        }
        if (!lineup_has(&selection.lineup, member->id))
            names_add_text(&absent, member->name);
    }
    add_others_newcomers(agreement, &selection.lineup, &absent);
    selection.absent_count = absent.count;
    for (uint32_t i = 0; i < absent.count; i++)
        name_list_add(&selection.absent_names, names_text(&absent, i));
    names_free(&absent);
    return selection;
}

void selection_free(struct selection *selection)
{
    lineup_free(&selection->lineup);
    buffer_free(&selection->absent_names);
    buffer_free(&selection->missing_names);
    *selection = (struct selection){0};
}
